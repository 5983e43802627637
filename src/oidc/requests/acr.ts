import type { ACR_VALUES } from '../../directory/clients/client-options.ts';
import { type Authentication, wasSerialKnown } from '../../login/authentication.ts';
import { WishError, type Wishes } from '../../login/rules/wishes.ts';

type Level = Pick<Wishes, 'knownSerial' | 'method' | 'inSwitzerland'>;

/** Level 4 needs a serial that was known before this login. Level 2 would allow a text message: we always exceed it. */
const LEVELS = new Map<string, Level>(
  Object.entries({
    mid_al2_any: {},
    mid_al3_any: {},
    mid_al3_any_ch: { inSwitzerland: true },
    mid_al3_simcard: { method: 'sim' },
    mid_al3_mobileapp: { method: 'app' },
    mid_al4_any: { knownSerial: true },
    mid_al4_any_ch: { knownSerial: true, inSwitzerland: true },
    mid_al4_simcard: { knownSerial: true, method: 'sim' },
    mid_al4_mobileapp: { knownSerial: true, method: 'app' },
  } satisfies Record<(typeof ACR_VALUES)[number], Level>),
);

/** The first value that we know decides the way. Level 4 is required unless a lower one of that way is listed too. */
export function levelAskedFor(acrValues: string | undefined): Level {
  const known = knownOf(acrValues);
  const [first] = known;
  if (!first && acrValues?.trim()) throw new WishError('acr_values holds no level that this provider knows');
  if (!first) return {};
  const lower = ['_al3_', '_al2_'].map((level) => first.replace('_al4_', level));
  return LEVELS.get(lower.find((name) => known.includes(name)) ?? first) ?? {};
}

/** The first value asked for that was really reached. With none asked for, the highest level. */
export function acrOf(
  authentication: Authentication,
  acrValues: string | undefined,
  wishes: Wishes,
): string | undefined {
  const asked = knownOf(acrValues);
  // Another request's location is older, and met other thresholds.
  const swiss =
    wishes.inSwitzerland && authentication.locationEnforced && authentication.location?.country === 'CH';
  return (asked.length > 0 ? asked : ['mid_al4_any', 'mid_al3_any']).find((name) => {
    const { knownSerial, method = authentication.method, inSwitzerland } = LEVELS.get(name) ?? {};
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
