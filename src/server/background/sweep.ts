import { DAY_MS, later } from '../../basics/clock.ts';
import type { Store } from '../../store/store.ts';

const BATCH = 500;
/** More in one round than requests can add until the next, and few enough not to hold up a stop for long. */
const MAX_BATCHES = 1000;
/** Longer than an interaction lives, and than the limits look back. */
const KEEP_ATTEMPTS_MS = 60 * 60_000;

/** Deletes what has expired, in batches so that logins get their turn in between. */
export async function sweep(store: Store, now: Date, retentionDays: number): Promise<void> {
  await inBatches(() => store.oidcRecords.deleteExpired(now, BATCH));
  await inBatches(() => store.attempts.deleteEnded(later(now, -KEEP_ATTEMPTS_MS), BATCH));
  await inBatches(() => store.counters.deleteExpired(now, BATCH));
  if (retentionDays === 0) return;
  const oldest = later(now, -retentionDays * DAY_MS);
  await inBatches(() => store.audit.deleteOlder(oldest, BATCH));
  // A day later, since evidence is a little older than its record.
  await inBatches(() => store.evidence.deleteOlder(later(oldest, -DAY_MS), BATCH));
}

async function inBatches(deleteBatch: () => Promise<number>): Promise<void> {
  for (let batch = 0; batch < MAX_BATCHES && (await deleteBatch()) === BATCH; batch++) {
    await new Promise((resolve) => setImmediate(resolve));
  }
}
