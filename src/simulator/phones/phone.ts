import { type FaultCode, userFault } from '../faults.ts';
import type { Card } from '../pki/authority.ts';
import { type PhoneOptions, phoneOptions, type PhoneSetup } from './setup.ts';
import { randomSerial, type SetupStore } from './setup-store.ts';
import type { Signer } from './signer.ts';
import type { PhoneRequest, Transaction } from './transaction.ts';

/** The states in which the service refuses a request without trying the phone. */
const REFUSED_STATES: Partial<Record<PhoneSetup['state'], FaultCode>> = {
  no_mobile_id: 105,
  suspended: 403,
  not_activated: 404,
  certificate_expired: 422,
};

/** Someone pressed a button that is not on the screen. */
export class NoRequestError extends Error {}

/** A user's phone with its SIM. It shows one request at a time. */
export class Phone {
  readonly number: string;
  /** How many signature requests rang this phone. */
  received = 0;
  /** How many status queries asked about this phone's transactions. */
  statusQueries = 0;
  readonly #store: SetupStore;
  readonly #signer: Signer;
  #setup: PhoneSetup;
  #card: Card | undefined;
  #latest: Transaction | undefined;

  constructor(number: string, store: SetupStore, signer: Signer) {
    this.number = number;
    this.#store = store;
    this.#signer = signer;
    this.#setup = store.load(number);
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

  /** Takes a request from the service, or throws the fault that stands in its way. */
  ring(transaction: Transaction): void {
    const { state, pinBlocked, answer } = this.#setup;
    const refusal = REFUSED_STATES[state];
    if (refusal) throw userFault(refusal, this.number);
    if (pinBlocked) throw userFault(402, this.number);
    if (this.waiting) throw userFault(406, this.number);
    if (state === 'unreachable') {
      transaction.fail(209);
      return;
    }
    this.#latest = transaction;
    this.received += 1;
    if (answer === 'approve') this.approve();
    if (answer === 'cancel') this.cancel();
  }

  approve(): void {
    const transaction = this.#onScreen();
    this.#card ??= this.#signer.newCard(this.#setup);
    transaction.end({
      kind: 'signed',
      signature: this.#signer.sign(this.#card, transaction.request.text, this.#setup),
      revoked: this.#setup.state === 'revoked',
      misbehave: this.#setup.misbehave ?? undefined,
    });
  }

  cancel(): void {
    this.#onScreen().fail(401);
  }

  /** Ends the request as a time-out, without the wait. */
  ignore(): void {
    this.#onScreen().fail(208);
  }

  blockPin(): void {
    this.#change({ pinBlocked: true });
    this.waiting?.fail(402);
  }

  /** Guide 5.3: a new SIM has a new key and certificate, and only the recovery code keeps the serial. */
  swapSim({ recoveryCode }: { recoveryCode: boolean }): void {
    this.#change({ pinBlocked: false, serialNumber: recoveryCode ? this.serialNumber : randomSerial() });
    this.#card = undefined;
    this.waiting?.fail(209);
  }

  /** Changes the options that are named. `misbehave: undefined` ends a misbehaviour. */
  configure(options: PhoneOptions): void {
    const { keyType, answer, state, misbehave } = phoneOptions.parse(options);
    const before = this.#setup;
    this.#change({
      keyType: keyType ?? before.keyType,
      answer: answer ?? before.answer,
      state: state ?? before.state,
      misbehave: 'misbehave' in options ? (misbehave ?? undefined) : before.misbehave,
    });
    if (this.#setup.keyType !== before.keyType) this.#card = undefined;
  }

  #onScreen(): Transaction {
    const transaction = this.waiting;
    if (!transaction) throw new NoRequestError(`No request is waiting on ${this.number}.`);
    return transaction;
  }

  #change(changes: Partial<PhoneSetup>): void {
    const setup = { ...this.#setup, ...changes };
    this.#store.save(this.number, setup);
    this.#setup = setup;
  }
}
