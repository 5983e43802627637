import type { Refusal } from '../directory/refusals.ts';
import { later } from '../mobileid/clock.ts';
import type { Attempt, NewAttempt } from '../store/attempts.ts';
import type { Tables } from '../store/store.ts';
import type { Login, LoginRules } from './login.ts';

export const WINDOW_MS = 15 * 60_000;
const HOUR_MS = 60 * 60_000;
/** For one address in the window. Beyond that, a stranger could fill the audit log as fast as they can send. */
const MAX_RECORDED_REFUSALS = 100;

type Origin = Pick<NewAttempt, 'msisdn' | 'network' | 'browser' | 'createdAt'>;

export function isOpen(attempt: Attempt): boolean {
  return attempt.state === 'queued' || attempt.state === 'waiting';
}

export function recentForNumber(
  tables: Tables,
  attempt: Pick<Attempt, 'msisdn' | 'createdAt'>,
): Promise<Attempt[]> {
  return tables.attempts.countedForNumber(attempt.msisdn, later(attempt.createdAt, -WINDOW_MS));
}

/** Never looks at users, so that the limits treat a number without an account like any other. */
export async function checkLimits(
  tables: Tables,
  rules: LoginRules,
  origin: Origin,
): Promise<Refusal | undefined> {
  const since = later(origin.createdAt, -WINDOW_MS);
  // A known browser has its own allowance, so that nobody can lock its owner out by using up the common ones.
  if (
    !origin.browser &&
    (await tables.attempts.countForNetwork(origin.network, since)) >= rules.limitPerAddress
  ) {
    return { reason: 'too_many_for_address' };
  }
  const forNumber = await recentForNumber(tables, origin);
  if (forNumber.filter(({ browser }) => browser === origin.browser).length >= rules.limitPerNumber) {
    return { reason: 'too_many_for_number' };
  }
  return forNumber.some(isOpen) ? { reason: 'attempt_open' } : undefined;
}

export async function isWorthRecording(tables: Tables, { network, createdAt }: Origin): Promise<boolean> {
  return (await tables.counters.add(`refusals ${network}`, createdAt, WINDOW_MS)) <= MAX_RECORDED_REFUSALS;
}

/** Each signature is billed. An attempt that asks no phone uses up none, but is refused like those that would. */
export async function isOverCeiling({ store, rules, clock }: Login, rings: boolean): Promise<boolean> {
  if (!rings) return (await store.counters.get('signatures', clock())) >= rules.signaturesPerHour;
  return (await store.counters.add('signatures', clock(), HOUR_MS)) > rules.signaturesPerHour;
}
