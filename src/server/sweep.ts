import { later } from '../login/login.ts';
import type { Store } from '../store/store.ts';

const BATCH = 500;
const MAX_BATCHES = 200;
/** Longer than an interaction lives, and than the limits look back. */
const KEEP_ATTEMPTS_MS = 60 * 60_000;

/** Deletes what has expired, in batches so that logins get their turn in between. */
export async function sweep(store: Store, now: Date): Promise<void> {
  await inBatches(() => store.oidcRecords.deleteExpired(now, BATCH));
  await inBatches(() => store.attempts.deleteEnded(later(now, -KEEP_ATTEMPTS_MS), BATCH));
}

async function inBatches(deleteBatch: () => Promise<number>): Promise<void> {
  for (let batch = 0; batch < MAX_BATCHES && (await deleteBatch()) === BATCH; batch++) {
    await new Promise((resolve) => setImmediate(resolve));
  }
}
