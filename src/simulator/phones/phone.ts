import { type FaultCode, userFault } from '../faults.ts';
import type { Card } from '../pki/authority.ts';
import type { CardStore } from './card-store.ts';
import type { Receipt, ReceiptMessage } from './receipt.ts';
import { type Method, methodsOf, type PhoneOptions, phoneOptions, type PhoneSetup } from './setup.ts';
import { randomSerial, type SetupStore } from './setup-store.ts';
import type { Signer } from './signer.ts';
import type { PhoneRequest, Transaction } from './transaction.ts';

const REMEMBERED_RECEIPTS = 100;

/** The states in which the service refuses a request without trying the phone. */
const REFUSED_STATES: Partial<Record<PhoneSetup['state'], FaultCode>> = {
  no_mobile_id: 105,
  suspended: 403,
  not_activated: 404,
  certificate_expired: 422,
};

/** What all phones share. */
export interface Equipment {
  setups: SetupStore;
  cards: CardStore;
  signer: Signer;
  autoActivation: boolean;
}

/** Someone pressed a button that is not on the screen. */
export class NoRequestError extends Error {}

/** A user's phone with its SIM and App. It shows one request at a time, in front of any receipt. */
export class Phone {
  readonly number: string;
  /** How many signature requests reached this phone. */
  received = 0;
  /** How many status queries asked about this phone's transactions. */
  statusQueries = 0;
  profileQueries = 0;
  /** How often a signature activated this user. */
  activations = 0;
  /** Oldest first. */
  readonly receipts: ReceiptMessage[] = [];
  readonly #equipment: Equipment;
  #setup: PhoneSetup;
  #latest: Transaction | undefined;
  #receipt: Receipt | undefined;

  constructor(number: string, equipment: Equipment) {
    this.number = number;
    this.#equipment = equipment;
    this.#setup = equipment.setups.load(number);
  }

  get setup(): Readonly<PhoneSetup> {
    return this.#setup;
  }

  get serialNumber(): string {
    return this.#setup.serialNumber;
  }

  /** The transaction that waits for the user. */
  get waiting(): Transaction | undefined {
    return this.#latest?.outcome ? undefined : this.#latest;
  }

  /** What is on the screen now. */
  get request(): PhoneRequest | undefined {
    return this.waiting?.request;
  }

  /** The newest receipt, until the next request arrives or the user has answered it. */
  get shownReceipt(): Receipt | undefined {
    return this.#receipt;
  }

  /** What the buttons would answer now. */
  get prompt(): Transaction | Receipt | undefined {
    return this.waiting ?? (this.#receipt?.outcome ? undefined : this.#receipt);
  }

  /** Guide 5.7: the next signature on the SIM activates the user. */
  get awaitsAutoActivation(): boolean {
    const { state } = this.#setup;
    return this.#equipment.autoActivation && state === 'not_activated' && this.has('sim');
  }

  has(method: Method): boolean {
    return methodsOf(this.#setup).includes(method);
  }

  card(method: Method): Card {
    return this.#equipment.cards.card(this.number, method, this.#setup);
  }

  /** Throws the fault of a user whom the service does not serve. */
  checkState(): void {
    const refusal = REFUSED_STATES[this.#setup.state];
    if (refusal && !this.awaitsAutoActivation) throw userFault(refusal, this.number);
  }

  checkPin(): void {
    if (this.#setup.pinBlocked) throw userFault(402, this.number);
  }

  /** Takes a request from the service, or throws the fault that stands in its way. */
  ring(transaction: Transaction): void {
    const { state, answer } = this.#setup;
    const isForApp = transaction.request.method === 'app';
    if (isForApp && state === 'not_activated') throw userFault(404, this.number);
    this.checkPin();
    if (isForApp && this.request?.method === 'app') this.cancel();
    if (this.waiting) throw userFault(406, this.number);
    if (state === 'unreachable') {
      transaction.fail(209);
      return;
    }
    this.#latest = transaction;
    if (this.#receipt?.outcome) this.#receipt = undefined;
    this.received += 1;
    if (answer === 'approve') this.approve();
    if (answer === 'cancel') this.cancel();
  }

  show(receipt: Receipt): void {
    const { state, receiptAnswer } = this.#setup;
    if (state === 'unreachable') {
      receipt.end('no_response');
      return;
    }
    this.#receipt = receipt;
    if (this.receipts.push(receipt.message) > REMEMBERED_RECEIPTS) this.receipts.shift();
    if (receiptAnswer !== 'manual') receipt.end(receiptAnswer);
  }

  approve(): void {
    const transaction = this.waiting;
    if (!transaction) return this.#answerReceipt('ok');
    if (this.awaitsAutoActivation) this.#activate();
    const { request } = transaction;
    transaction.end(this.#equipment.signer.sign(this.card(request.method), request, this.#setup));
  }

  cancel(): void {
    if (this.waiting) this.waiting.fail(401);
    else this.#answerReceipt('cancel');
  }

  /** Ends the request as a time-out, without the wait. */
  ignore(): void {
    if (this.waiting) this.waiting.fail(208);
    else this.#answerReceipt('timeout');
  }

  blockPin(): void {
    this.#change({ pinBlocked: true });
    this.waiting?.fail(402);
  }

  /** Guide 5.3: a new SIM has a new key and certificate, and only the recovery code keeps the serial. */
  swapSim({ recoveryCode }: { recoveryCode: boolean }): void {
    this.#equipment.cards.discard(this.number, 'sim');
    this.#change({ pinBlocked: false, serialNumber: recoveryCode ? this.serialNumber : randomSerial() });
    this.waiting?.fail(209);
  }

  /** Changes the options that are named. `misbehave: undefined` ends a misbehaviour. */
  configure(options: PhoneOptions): void {
    const named = Object.entries(phoneOptions.parse(options)).filter(
      ([name, value]) => value !== undefined || name === 'misbehave',
    );
    this.#change(Object.fromEntries(named));
  }

  #activate(): void {
    this.#equipment.cards.discard(this.number, 'sim');
    this.#change({ state: 'active', recoveryCode: false });
    this.activations += 1;
  }

  #answerReceipt(outcome: 'ok' | 'cancel' | 'timeout'): void {
    const receipt = this.#receipt;
    if (!receipt || receipt.outcome) throw new NoRequestError(`No request is waiting on ${this.number}.`);
    receipt.end(outcome);
    this.#receipt = undefined;
  }

  #change(changes: Partial<PhoneSetup>): void {
    const setup = { ...this.#setup, ...changes };
    this.#equipment.setups.save(this.number, setup);
    this.#setup = setup;
  }
}
