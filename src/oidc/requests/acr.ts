import { type Authentication, wasSerialKnown } from '../../login/authentication.ts';
import { WishError, type Wishes } from '../../login/rules/wishes.ts';

type Level = Pick<Wishes, 'knownSerial' | 'method' | 'inSwitzerland'>;

const WAYS: Record<string, Level> = {
  any: {},
  any_ch: { inSwitzerland: true },
  simcard: { method: 'sim' },
  mobileapp: { method: 'app' },
};

/** Level 4 needs a serial that was known before this login. */
const LEVELS = new Map<string, Level>(
  [3, 4].flatMap((number) =>
    Object.entries(WAYS).map(([way, level]): [string, Level] => [
      `mid_al${number}_${way}`,
      { ...level, knownSerial: number === 4 },
    ]),
  ),
);

export const ACR_VALUES = [...LEVELS.keys()];

/** The first value that we know decides the way. Level 4 is required unless level 3 of that way is listed too. */
export function levelAskedFor(acrValues: string | undefined): Level {
  const known = knownOf(acrValues);
  const [first] = known;
  if (!first && acrValues?.trim()) throw new WishError('acr_values holds no level that this provider knows');
  if (!first) return {};
  const lower = first.replace('_al4_', '_al3_');
  return LEVELS.get(known.includes(lower) ? lower : first) ?? {};
}

/** The first value asked for that was really reached. With none asked for, the highest level. */
export function acrOf(
  authentication: Authentication,
  acrValues: string | undefined,
  wishes: Wishes,
): string | undefined {
  const asked = knownOf(acrValues);
  return (asked.length > 0 ? asked : ['mid_al4_any', 'mid_al3_any']).find((name) => {
    const { knownSerial, method = authentication.method, inSwitzerland } = LEVELS.get(name) ?? {};
    const swiss = authentication.locationEnforced && authentication.location?.country === 'CH';
    return (
      (!knownSerial || wasSerialKnown(authentication, wishes)) &&
      method === authentication.method &&
      (!inSwitzerland || swiss)
    );
  });
}

/** Names the method only where it is known. */
export function amrOf({ method, locationEnforced }: Authentication): string[] {
  return ['hwk', 'mfa', ...(method ? [`mid_${method}`] : []), ...(locationEnforced ? ['mid_geo'] : [])];
}

function knownOf(acrValues: string | undefined): string[] {
  return (acrValues ?? '').split(' ').filter((name) => LEVELS.has(name));
}
