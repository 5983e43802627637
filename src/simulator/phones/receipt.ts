import type { Clock } from '../../basics/clock.ts';
import { Prompt } from './prompt.ts';
import type { PhoneSetup } from './setup.ts';

/** Guide 5.5.2: a SIM's message leaves the screen after this long. */
const DISPLAY_SECONDS = 60;

export type ReceiptOutcome = Exclude<PhoneSetup['receiptAnswer'], 'manual'>;

export interface ReceiptMessage {
  text: string;
  acknowledgementAsked: boolean;
}

export class Receipt extends Prompt<ReceiptOutcome> {
  readonly message: ReceiptMessage;

  constructor(message: ReceiptMessage, clock: Clock) {
    super(DISPLAY_SECONDS, 'timeout', clock);
    this.message = message;
  }
}
