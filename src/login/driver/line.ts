import { setImmediate as nextTurn } from 'node:timers/promises';
import { Semaphore } from 'async-mutex';

const PLACES = 4;
/** Someone who waits for something else than the processor holds up nobody for longer. */
const PLACE_KEPT_MS = 250;
const CROWD = 200;
const CROWDED_AFTER_MS = 1000;
/** A flood of connections must not stop all logins. */
const MOST_ROUNDS_FOR_CONNECTIONS = 25;

/**
 * How many of a stage may ask for a place at a time. Places go round, so these are the stages' shares: most for those
 * whose phone has rung, and some for each, whatever floods another.
 */
const SHARES = { arriving: 2, starting: 2, finishing: 4, continuing: 8 };

interface Ticket {
  since: number;
}

export type Stage = keyof typeof SHARES;

/** Logins are served a few at a time, so that a crowd of them slows down no other request. */
export class Line {
  readonly #places = new Semaphore(PLACES);
  readonly #queues = eachStage((share) => new Semaphore(share));
  /** Longest there first. */
  readonly #present = eachStage(() => new Set<Ticket>());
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
    await this.#queues.finishing.waitForUnlock();
    await this.#letConnectionsIn();
  }

  async inTurn<Result>(stage: Stage, work: () => Promise<Result>): Promise<Result> {
    const ticket = { since: performance.now() };
    this.#present[stage].add(ticket);
    const [, leaveQueue] = await this.#queues[stage].acquire();
    const [, leavePlace] = await this.#places.acquire();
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

function eachStage<Part>(make: (share: number) => Part): Record<Stage, Part> {
  const { arriving, starting, finishing, continuing } = SHARES;
  return {
    arriving: make(arriving),
    starting: make(starting),
    finishing: make(finishing),
    continuing: make(continuing),
  };
}
