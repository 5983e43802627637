import { Fault } from '../faults.ts';

const LOOK_EVERY_MS = 20;

/** Holds synchronous requests. It keeps looking, because a clock that is moved by hand fires no timer. */
export class WaitingRoom {
  readonly #waiting = new Set<() => void>();
  #timer: NodeJS.Timeout | undefined;
  #closed = false;

  outcomeOf<Outcome>(prompt: { readonly outcome: Outcome | undefined }): Promise<Outcome> {
    return new Promise((resolve, reject) => {
      const look = (): void => {
        const { outcome } = prompt;
        if (outcome !== undefined) resolve(outcome);
        else if (this.#closed) reject(new Fault(900, 'The simulator is stopping'));
        else return;
        this.#waiting.delete(look);
      };
      this.#waiting.add(look);
      look();
      if (this.#waiting.size > 0) this.#timer ??= setInterval(() => this.#lookAtAll(), LOOK_EVERY_MS);
    });
  }

  close(): void {
    this.#closed = true;
    this.#lookAtAll();
  }

  #lookAtAll(): void {
    for (const look of this.#waiting) look();
    if (this.#waiting.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }
}
