import { setTimeout as sleep } from 'node:timers/promises';
import { errorCodeOf } from '../../../basics/system-error.ts';
import { PATIENCE_MS } from '../driver.ts';

const LONGEST_PAUSE_MS = 50;

/** Waits for another process without stopping this one, as SQLite's own waiting would. A busy statement did nothing. */
export async function whenNotBusy<Result>(
  query: () => Result | Promise<Result>,
  givesUp?: () => boolean,
): Promise<Result> {
  for (let waited = 0, pause = 1; ; waited += pause, pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
    try {
      return query();
    } catch (error) {
      if (!errorCodeOf(error)?.startsWith('SQLITE_BUSY') || waited >= PATIENCE_MS || givesUp?.()) throw error;
      await sleep(pause);
    }
  }
}
