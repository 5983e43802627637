import { failAttempt, useAttempt } from '../../directory/audit/attempt-records.ts';
import { type Refusal, REFUSALS } from '../../directory/audit/refusals.ts';
import { lockUser } from '../../directory/users/access.ts';
import type { Attempt, AttemptChanges } from '../../store/tables/attempts.ts';
import { type Authentication, authenticationOf } from '../authentication.ts';
import type { Login } from '../login.ts';

/** Fails the attempt, unless it has ended already. */
export async function refuse(
  { store, clock, log }: Login,
  attempt: Attempt,
  refusal: Refusal,
  learned?: AttemptChanges,
): Promise<void> {
  const failed = await store.transaction((transaction) =>
    failAttempt(transaction, attempt, refusal, clock(), learned),
  );
  const outcome = REFUSALS[refusal.reason];
  // These are for the operator to fix. The rest is everyday life.
  if (failed && ['service_unavailable', 'signature_invalid', 'rate_limited'].includes(outcome)) {
    log.warn(
      { reference: attempt.reference, reason: refusal.reason, detail: refusal.detail },
      'A login failed',
    );
  }
}

/** Gives the authentication to one caller, once. */
export function redeem({ store, clock }: Login, attempt: Attempt): Promise<Authentication | undefined> {
  return store.transaction(async (transaction) => {
    const user = await lockUser(transaction, attempt.msisdn);
    const now = clock();
    if (!attempt.dueAt || attempt.dueAt <= now) {
      await failAttempt(transaction, attempt, { reason: 'not_redeemed' }, now);
      return undefined;
    }
    if (!user?.enabled || user.id !== attempt.userId || user.pin?.serial !== attempt.serial) {
      await failAttempt(transaction, attempt, { reason: 'access_ended' }, now);
      return undefined;
    }
    const used = await useAttempt(transaction, attempt, now);
    if (!used) return undefined;
    await transaction.users.noteLogin(user.id, now);
    return authenticationOf(used, user);
  });
}
