import { setTimeout as sleep } from 'node:timers/promises';
import { Mutex } from 'async-mutex';
import { errorCodeOf } from '../../../basics/system-error.ts';
import { PATIENCE_MS } from '../driver.ts';

/** lock_not_available, deadlock_detected and serialization_failure. Nothing was stored. */
const GAVE_WAY = new Set<string | undefined>(['55P03', '40P01', '40001']);
const FIRST_PAUSE_MS = 20;
const LONGEST_PAUSE_MS = 1000;

/** Runs work again that gave way to another transaction. */
export class Repeats {
  /** However many wait for an import, their repeats hold one connection. */
  readonly #turn = new Mutex();

  async run<Result>(work: () => Promise<Result>): Promise<Result> {
    let giveUpAt: number | undefined;
    for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
      try {
        // Those that have waited least go first, so a chance collision does not queue behind an import's crowd.
        return await (giveUpAt === undefined ? work() : this.#turn.runExclusive(work, -pause));
      } catch (error) {
        giveUpAt ??= performance.now() + PATIENCE_MS;
        if (!GAVE_WAY.has(errorCodeOf(error)) || performance.now() > giveUpAt) throw error;
      }
      await sleep(pause * (0.5 + Math.random() / 2));
    }
  }
}
