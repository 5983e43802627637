import type { Refusal } from '../directory/refusals.ts';
import type { Attempt, NewAttempt } from '../store/attempts.ts';
import type { Tables } from '../store/store.ts';
import { later, type LoginRules } from './login.ts';

const WINDOW_MS = 15 * 60_000;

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
  attempt: Pick<NewAttempt, 'msisdn' | 'network' | 'createdAt'>,
): Promise<Refusal | undefined> {
  const fromNetwork = await tables.attempts.countForNetwork(
    attempt.network,
    later(attempt.createdAt, -WINDOW_MS),
  );
  if (fromNetwork >= rules.limitPerAddress) return { reason: 'too_many_for_address' };
  const forNumber = await recentForNumber(tables, attempt);
  if (forNumber.length >= rules.limitPerNumber) return { reason: 'too_many_for_number' };
  if (forNumber.some(isOpen)) return { reason: 'attempt_open' };
  return undefined;
}
