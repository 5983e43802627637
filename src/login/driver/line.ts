import { Semaphore } from 'async-mutex';

const PLACES = 4;
/** Someone who waits for something else than the processor holds up nobody for longer. */
const PLACE_KEPT_MS = 250;

/** Whoever is further along goes first. An admission sets off three more requests, which stand in no line. */
const STAGES = {
  arriving: { priority: 0, places: 1 },
  starting: { priority: 1, places: 1 },
  finishing: { priority: 2, places: 2 },
};

export type Stage = keyof typeof STAGES;

/** Logins are served a few at a time, so that a crowd of them slows down no other request. */
export class Line {
  readonly #places = new Semaphore(PLACES);
  readonly #lengths = { arriving: 0, starting: 0, finishing: 0 };

  /** How many newcomers are ahead of one who joins now. */
  ahead(stage: Stage): number {
    return this.#lengths.starting + (stage === 'arriving' ? this.#lengths.arriving : 0);
  }

  /** Resolves once nobody who is finishing waits for a place. */
  async clearOfFinishing(): Promise<void> {
    if (this.#lengths.finishing * STAGES.finishing.places > PLACES)
      await this.inTurn('finishing', () => Promise.resolve());
  }

  async inTurn<Result>(stage: Stage, work: () => Promise<Result>): Promise<Result> {
    this.#lengths[stage]++;
    const [, leave] = await this.#places.acquire(STAGES[stage].places, STAGES[stage].priority);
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
