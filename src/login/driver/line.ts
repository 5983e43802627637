import { Semaphore } from 'async-mutex';

const PLACES = 4;
/** A newcomer who waits for something else than the processor holds up nobody for longer. */
const PLACE_KEPT_MS = 250;

/** Whoever has typed their number is further than whoever has just arrived. */
const PRIORITY = { arriving: 0, starting: 1 };

export type Stage = keyof typeof PRIORITY;

/** Newcomers are served a few at a time, so that a crowd of them slows down nobody who is further along. */
export class Line {
  readonly #places = new Semaphore(PLACES);
  readonly #lengths = { arriving: 0, starting: 0 };

  /** How many are ahead of someone who joins now. */
  ahead(stage: Stage): number {
    return this.#lengths.starting + (stage === 'arriving' ? this.#lengths.arriving : 0);
  }

  async inTurn<Result>(stage: Stage, work: () => Promise<Result>): Promise<Result> {
    this.#lengths[stage]++;
    const [, leave] = await this.#places.acquire(1, PRIORITY[stage]);
    const timer = setTimeout(leave, PLACE_KEPT_MS);
    try {
      return await work();
    } finally {
      this.#lengths[stage]--;
      clearTimeout(timer);
      leave();
    }
  }
}
