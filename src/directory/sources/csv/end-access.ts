import type { AdminTransaction } from '../../../store/store.ts';
import type { User } from '../../../store/tables/users/users.ts';
import { change, type Directory } from '../../directory.ts';
import { endAccess, lockNumbers } from '../../users/access.ts';
import type { Step } from './plan.ts';
import { slicesOf } from './slices.ts';

/** For those whose state or pin the import changes. Its last act, so that it includes whatever began meanwhile. */
export async function endAccessOf(
  { clock }: Directory,
  transaction: AdminTransaction,
  steps: Step[],
): Promise<void> {
  const ending = steps
    .filter(({ before, after }) => before && (after.enabled !== before.enabled || after.pin !== before.pin))
    .map(({ after }) => after);
  // Also for those with nothing stored yet: a request under way may be about to store it.
  for await (const slice of slicesOf(ending)) await transaction.users.beginEpoch(slice.map(({ id }) => id));
  const added = steps.filter(({ before }) => !before).map(({ after }) => after);
  for await (const slice of slicesOf(await lockActive(transaction, ending, added)))
    await endAccess(transaction, slice, clock());
}

/**
 * After the commit. Until then, leavers could still sign in. The epoch has voided what they got, but their attempts are
 * to end too, and their clients to be told.
 */
export async function endLateAccessOf(directory: Directory, steps: Step[]): Promise<void> {
  const leavers = steps
    .filter(({ before, after }) => before?.enabled && !after.enabled)
    .map(({ after }) => after);
  if (leavers.length === 0) return;
  await change(directory, async (transaction) => {
    for await (const slice of slicesOf(await lockActive(transaction, leavers))) {
      const users = await transaction.users.getMany(slice.map(({ id }) => id));
      const stillOut = [...users.values()].filter(({ enabled }) => !enabled);
      await endAccess(transaction, stillOut, directory.clock());
    }
  });
}

/**
 * Gives those of `users` who are signed in or signing in. Locks the numbers that are signing in, those of `others` too,
 * before any attempt is touched. PostgreSQL has no room for a lock on every number.
 */
async function lockActive(
  transaction: AdminTransaction,
  users: User[],
  others: User[] = [],
): Promise<User[]> {
  const signingIn = await transaction.userBatches.numbersSigningIn();
  const numbers = [...users, ...others].flatMap(({ msisdn }) =>
    msisdn && signingIn.has(msisdn) ? msisdn : [],
  );
  await lockNumbers(transaction, numbers);
  if (users.length === 0) return [];
  const signedIn = await transaction.userBatches.idsSignedIn();
  return users.filter(({ id, msisdn }) => signedIn.has(id) || (msisdn && signingIn.has(msisdn)));
}
