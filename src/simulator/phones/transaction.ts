import { randomBytes } from 'node:crypto';
import type { Clock } from '../../mobileid/clock.ts';
import type { Language } from '../../mobileid/language.ts';
import type { FaultCode } from '../faults.ts';
import type { Misbehaviour } from './setup.ts';

export interface PhoneRequest {
  text: string;
  language: Language;
}

export type Outcome =
  | { kind: 'signed'; signature: Buffer; revoked: boolean; misbehave: Misbehaviour | undefined }
  | { kind: 'failed'; code: FaultCode };

/** One signature request, from its acknowledgement to its end. */
export class Transaction {
  readonly id = `HE${randomBytes(8).toString('hex')}`;
  readonly number: string;
  readonly request: PhoneRequest;
  readonly #clock: Clock;
  readonly #deadline: number;
  #outcome: Outcome | undefined;

  constructor(number: string, request: PhoneRequest, timeoutSeconds: number, clock: Clock) {
    this.number = number;
    this.request = request;
    this.#clock = clock;
    this.#deadline = clock().getTime() + timeoutSeconds * 1000;
  }

  get secondsLeft(): number {
    return Math.max(0, Math.ceil((this.#deadline - this.#clock().getTime()) / 1000));
  }

  /** Undefined while the user may still answer. Time-outs need no timer: they are noticed on asking. */
  get outcome(): Outcome | undefined {
    if (this.secondsLeft === 0) this.#outcome ??= { kind: 'failed', code: 208 };
    return this.#outcome;
  }

  end(outcome: Outcome): void {
    this.#outcome ??= outcome;
  }

  fail(code: FaultCode): void {
    this.end({ kind: 'failed', code });
  }
}
