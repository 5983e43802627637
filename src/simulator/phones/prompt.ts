import { randomBytes } from 'node:crypto';
import type { Clock } from '../../basics/clock.ts';

/** Something on a phone's screen that ends with the user's answer, or when its time is up. */
export class Prompt<Outcome> {
  readonly id = `HE${randomBytes(8).toString('hex')}`;
  readonly #clock: Clock;
  readonly #deadline: number;
  readonly #timedOut: Outcome;
  #outcome: Outcome | undefined;

  constructor(timeoutSeconds: number, timedOut: Outcome, clock: Clock) {
    this.#clock = clock;
    this.#deadline = clock().getTime() + timeoutSeconds * 1000;
    this.#timedOut = timedOut;
  }

  get secondsLeft(): number {
    return Math.max(0, Math.ceil((this.#deadline - this.#clock().getTime()) / 1000));
  }

  /** Undefined while the user may still answer. Time-outs need no timer: they are noticed on asking. */
  get outcome(): Outcome | undefined {
    if (this.secondsLeft === 0) this.#outcome ??= this.#timedOut;
    return this.#outcome;
  }

  end(outcome: Outcome): void {
    this.#outcome ??= outcome;
  }
}
