import type { Clock } from '../../basics/clock.ts';
import type { Language } from '../../basics/language.ts';
import type { FaultCode } from '../faults.ts';
import type { Card } from '../pki/authority.ts';
import { Prompt } from './prompt.ts';
import type { Method, PhoneSetup } from './setup.ts';

export interface Approval {
  type: string;
  dtbd: { key: string; value: string }[];
}

export interface PhoneRequest {
  /** For an approval, its pairs as lines. */
  text: string;
  language: Language;
  method: Method;
  approval?: Approval;
  app2app?: { redirectUri: string; authUri: string };
}

export interface Signed {
  kind: 'signed';
  signature: Buffer;
  card: Card;
  signedAt: Date;
  /** As it was at that moment. */
  setup: PhoneSetup;
}

export type Outcome = Signed | { kind: 'failed'; code: FaultCode };

/** One signature request, from its acknowledgement to its end. */
export class Transaction extends Prompt<Outcome> {
  readonly number: string;
  readonly request: PhoneRequest;

  constructor(number: string, request: PhoneRequest, timeoutSeconds: number, clock: Clock) {
    super(timeoutSeconds, { kind: 'failed', code: 208 }, clock);
    this.number = number;
    this.request = request;
  }

  fail(code: FaultCode): void {
    this.end({ kind: 'failed', code });
  }
}
