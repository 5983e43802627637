import { later } from '../../basics/clock.ts';
import { SOCKET_TIMEOUT_MS } from '../../mobileid/terms/timeouts.ts';
import type { Attempt, AttemptChanges } from '../../store/tables/attempts.ts';
import type { Login } from '../login.ts';

/** How long a step is left to the instance that claimed it, before another may take that instance for dead. */
export const LEASE_MS = SOCKET_TIMEOUT_MS + 5000;
const RENEW_EVERY_MS = 5000;

/** Takes the attempt for one call to Mobile ID. Gives nothing if someone else was first, or the attempt has ended. */
export function claim(
  login: Login,
  attempt: Attempt,
  changes: AttemptChanges = {},
): Promise<Attempt | undefined> {
  return login.store.attempts.step(attempt, { ...changes, dueAt: later(login.clock(), LEASE_MS) });
}

/** Keeps the claim while `work` waits for a person. If this process dies, the lease runs out within seconds. */
export async function keepingClaim<Result>(
  login: Login,
  attempt: Attempt,
  work: Promise<Result>,
): Promise<Result> {
  const renew = (): void => {
    login.store.attempts
      .move(attempt.id, ['waiting'], { dueAt: later(login.clock(), LEASE_MS) })
      .catch((error: unknown) => login.log.warn({ err: error }, 'A lease could not be renewed'));
  };
  const timer = setInterval(renew, RENEW_EVERY_MS);
  try {
    return await work;
  } finally {
    clearInterval(timer);
  }
}
