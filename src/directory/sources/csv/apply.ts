import { setImmediate as nextTurn } from 'node:timers/promises';
import type { AdminTransaction } from '../../../store/store.ts';
import type { NewAuditRecord } from '../../../store/tables/audit-log.ts';
import type { BatchChanges, PreparedBatch } from '../../../store/tables/users/user-batches.ts';
import { type Directory, recordChange } from '../../directory.ts';
import { endAccess, lockUser } from '../../users/access.ts';
import { about, isActiveAdmin } from '../../users/users.ts';
import { changesOf, isRenamed, type Plan, type Step } from './plan.ts';
import { slicesOf } from './slices.ts';

/** Something that the plan relied on has changed since. Nothing was written. */
export class StalePlanError extends Error {}

/**
 * Does what `addUser`, `applyChanges` and `movePin` do, for hundreds of users with each statement: on SQLite, logins wait
 * for this transaction. `mark` is the newest audit record from before the planning.
 */
export async function applyPlan(
  directory: Directory,
  plan: Plan,
  mark: number,
  advance: (count: number) => void,
): Promise<void> {
  const { store } = directory;
  const changed = plan.steps.filter(({ before }) => before);
  const batches: { prepared: PreparedBatch; size: number }[] = [];
  for await (const slice of slicesOf(plan.steps)) {
    batches.push({ prepared: store.userBatches.prepare(batchOf(directory, slice)), size: slice.length });
  }

  const write = async (transaction: AdminTransaction): Promise<void> => {
    const { userBatches } = transaction;
    await transaction.lock('directory');
    await checkUntouched(transaction, plan, mark);
    // PostgreSQL has no room for a lock on every number, and only a login under way can overlap with us.
    const signingIn = await userBatches.numbersSigningIn();
    for (const { after } of changed)
      if (after.msisdn && signingIn.has(after.msisdn)) await lockUser(transaction, after.msisdn);

    for await (const slice of slicesOf(changed.filter(isRenamed)))
      await userBatches.clearUsernames(slice.map(({ after }) => after.id));
    for (const { prepared, size } of batches) {
      await nextTurn();
      if (!(await userBatches.write(prepared))) throw new StalePlanError();
      advance(size);
    }

    const guarded = directory.keepsLastAdmin && changed.some(({ before }) => isActiveAdmin(before));
    if (guarded && (await transaction.users.countAdmins()) === 0) throw new StalePlanError();
    const detail = `${plan.steps.length - changed.length} added, ${changed.length} changed, ${plan.unchanged.length} unchanged`;
    await recordChange(directory, transaction, { event: 'users.imported', detail });
    // Last, so that it includes whatever began while we were writing.
    await endAccessOf(directory, transaction, changed);
  };
  await store.adminTransaction(write, 'bulk');
}

/** Every act of an admin leaves a record. What logins change, new users and first pins, shows when it is written. */
async function checkUntouched(
  { userBatches, users }: AdminTransaction,
  { steps, unchanged }: Plan,
  mark: number,
): Promise<void> {
  const touched = await userBatches.changedByAdminsSince(mark);
  if (touched.length === 0) return;
  const ids = new Set([...unchanged, ...steps.map(({ after }) => after.id)]);
  if (touched.some((id) => ids.has(id))) throw new StalePlanError();
  const usernames = new Set(steps.map(({ after }) => after.username));
  for await (const slice of slicesOf(touched)) {
    const others = [...(await users.getMany(slice)).values()];
    if (others.some(({ username }) => username && usernames.has(username))) throw new StalePlanError();
  }
}

function batchOf({ clock, actor }: Directory, steps: Step[]): BatchChanges {
  const where = (test: (step: Step) => unknown): Step['after'][] =>
    steps.filter(test).map(({ after }) => after);
  const common = { at: clock(), outcome: 'success', actor: actor.name, address: actor.address };
  return {
    added: where(({ before }) => !before),
    edited: where((step) => step.before && changesOf(step, ['groups', 'serial', 'certificate']).length > 0),
    regrouped: where(({ before, after }) => before && before.groups.join() !== after.groups.join()),
    pins: steps.flatMap(({ before, after: { id, pin } }) =>
      before && pin && pin !== before.pin ? { id, from: before.pin, to: pin, replacedBy: actor.name } : [],
    ),
    records: steps.flatMap((step) =>
      recordsOf(step).map((record) => ({ ...record, ...about(step.after), ...common })),
    ),
  };
}

function recordsOf(step: Step): Pick<NewAuditRecord, 'event' | 'reason' | 'serial' | 'detail'>[] {
  const { before, after } = step;
  const serial = after.pin?.serial;
  if (!before) {
    const detail = [
      after.admin && 'admin',
      after.groups.length > 0 && `groups: ${after.groups.join(', ')}`,
      !after.enabled && 'disabled',
    ];
    return [
      { event: 'user.added', reason: 'import', serial, detail: detail.filter(Boolean).join('; ') || null },
    ];
  }
  const records = [];
  const edits = changesOf(step, ['enabled', 'serial', 'certificate']);
  if (edits.length > 0) records.push({ event: 'user.changed', detail: edits.join('; ') });
  if (after.enabled !== before.enabled)
    records.push({ event: after.enabled ? 'user.enabled' : 'user.disabled' });
  if (after.pin !== before.pin) {
    const detail = before.pin && `The pinned serial was ${before.pin.serial}.`;
    records.push({ event: before.pin ? 'user.repinned' : 'user.pinned', serial, detail });
  }
  return records.map((record) => ({ ...record, reason: 'import' }));
}

async function endAccessOf(
  { clock }: Directory,
  transaction: AdminTransaction,
  changed: Step[],
): Promise<void> {
  const ending = changed.filter(
    ({ before, after }) => after.enabled !== before?.enabled || after.pin !== before.pin,
  );
  if (ending.length === 0) return;
  // Also for those with nothing stored yet: a request under way may be about to store it.
  for await (const slice of slicesOf(ending))
    await transaction.users.beginEpoch(slice.map(({ after }) => after.id));
  const signedIn = await transaction.userBatches.idsSignedIn();
  const signingIn = await transaction.userBatches.numbersSigningIn();
  const users = ending
    .map(({ after }) => after)
    .filter(({ id, msisdn }) => signedIn.has(id) || (msisdn && signingIn.has(msisdn)));
  for await (const slice of slicesOf(users)) await endAccess(transaction, slice, clock());
}
