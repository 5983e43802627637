import { setImmediate as nextTurn } from 'node:timers/promises';
import { Semaphore } from 'async-mutex';

const PLACES = 4;
/** Someone who waits for something else than the processor holds up nobody for longer. */
const PLACE_KEPT_MS = 250;
const CROWD = 200;
const CROWDED_AFTER_MS = 1000;
/** A flood of connections must not stop all logins. */
const MOST_ROUNDS_FOR_CONNECTIONS = 25;

/** Finishing comes first. An admission sets off three more requests, which stand in no line. */
const STAGES = {
  arriving: { priority: 0, places: 1 },
  starting: { priority: 0, places: 1 },
  finishing: { priority: 1, places: 2 },
};

interface Ticket {
  since: number;
}

export type Stage = keyof typeof STAGES;

/** Logins are served a few at a time, so that a crowd of them slows down no other request. */
export class Line {
  readonly #places = new Semaphore(PLACES);
  /** Each stage has a queue of its own in front of the places, so that a long one keeps out no other. */
  readonly #queues = {
    arriving: new Semaphore(PLACES),
    starting: new Semaphore(PLACES),
    finishing: new Semaphore(PLACES),
  };
  /** Longest there first. */
  readonly #present = {
    arriving: new Set<Ticket>(),
    starting: new Set<Ticket>(),
    finishing: new Set<Ticket>(),
  };
  #hasNewConnection = false;
  #pause: Promise<void> | undefined;

  /** How many newcomers are ahead of one who joins now. */
  ahead(stage: Stage): number {
    return this.#present.starting.size + (stage === 'arriving' ? this.#present.arriving.size : 0);
  }

  /** Long, and not just for a moment: people come faster than they are served. */
  isCrowded(stage: Stage): boolean {
    const [first] = this.#present[stage];
    return (
      this.#present[stage].size >= CROWD && performance.now() - (first?.since ?? Infinity) > CROWDED_AFTER_MS
    );
  }

  /** Call it for the first request on each connection. */
  noteConnection(): void {
    this.#hasNewConnection = true;
  }

  /** For work that can wait: resolves once no admission queues for a place, and no connection to be accepted. */
  async whenCalm(): Promise<void> {
    if (this.#present.finishing.size * STAGES.finishing.places > PLACES)
      await this.inTurn('finishing', () => Promise.resolve());
    else await this.#letConnectionsIn();
  }

  async inTurn<Result>(stage: Stage, work: () => Promise<Result>): Promise<Result> {
    const ticket = { since: performance.now() };
    this.#present[stage].add(ticket);
    const [, leaveQueue] = await this.#queues[stage].acquire();
    const [, leavePlace] = await this.#places.acquire(STAGES[stage].places, STAGES[stage].priority);
    const leave = (): void => {
      leavePlace();
      leaveQueue();
    };
    await this.#letConnectionsIn();
    const timer = setTimeout(leave, PLACE_KEPT_MS);
    try {
      return await work();
    } finally {
      this.#present[stage].delete(ticket);
      clearTimeout(timer);
      leave();
    }
  }

  /**
   * Node accepts one connection in each turn of its event loop. While turns are full of work, a crowd waits unseen in the
   * kernel, and those who were rung time out with it. So no new work starts until empty turns have let them all in.
   */
  #letConnectionsIn(): Promise<void> | undefined {
    const pause = async (): Promise<void> => {
      for (let round = 0; this.#hasNewConnection && round < MOST_ROUNDS_FOR_CONNECTIONS; round++) {
        this.#hasNewConnection = false;
        // One to accept the next, and one to read its request.
        await nextTurn();
        await nextTurn();
      }
      this.#pause = undefined;
    };
    if (this.#hasNewConnection) this.#pause ??= pause();
    return this.#pause;
  }
}
