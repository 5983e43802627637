import type { Clock } from '../../basics/clock.ts';
import { Fault, userFault } from '../faults.ts';
import { HEARTBEAT_NUMBER, internationalNumber } from '../numbers.ts';
import type { Network } from '../phones/network.ts';
import { Receipt } from '../phones/receipt.ts';
import type { Misbehaviour } from '../phones/setup.ts';
import { type Outcome, Transaction } from '../phones/transaction.ts';
import { RecentMap } from '../recent-map.ts';
import { type Caller, type Contract, Gate } from './gate.ts';
import { locationResponses } from './location.ts';
import type {
  Answer,
  ProfileAnswer,
  ProfileRequest,
  ReceiptAnswer,
  ReceiptRequest,
  RequestHeader,
  SignatureAnswer,
  SignatureRequest,
  StatusAnswer,
  StatusRequest,
} from './messages.ts';
import { checkReceiptRequest } from './receipt-rules.ts';
import { DEFAULT_PROFILE, PROFILE_OF } from './signature-profiles.ts';
import { checkNumber, checkSignatureRequest, refuseReserved, requestForPhone } from './signature-rules.ts';
import { describeUser } from './user-profile.ts';
import { WaitingRoom } from './waiting-room.ts';

const REMEMBERED_TRANSACTIONS = 10_000;

interface Entry {
  transaction: Transaction;
  /** The URIs of the additional services that were asked for. */
  services: string[];
  hasReceipt: boolean;
}

/** The operations of Mobile ID, whatever their encoding. Each gives an answer or throws a `Fault`. */
export class Service {
  /** Those that were refused count too. */
  heartbeats = 0;
  outage = false;
  readonly #entries = new RecentMap<Entry>(REMEMBERED_TRANSACTIONS);
  readonly #waitingRoom = new WaitingRoom();
  readonly #gate: Gate;
  readonly #contract: Contract;
  readonly #network: Network;
  readonly #clock: Clock;

  constructor(contract: Contract, network: Network, clock: Clock) {
    this.#gate = new Gate(contract, clock);
    this.#contract = contract;
    this.#network = network;
    this.#clock = clock;
  }

  async sign(caller: Caller, request: SignatureRequest): Promise<SignatureAnswer> {
    if (internationalNumber(request.msisdn) === HEARTBEAT_NUMBER) this.heartbeats += 1;
    this.#admit(caller, request.header);
    const entry = this.#begin(request);
    const { transaction } = entry;
    const { method, app2app } = transaction.request;
    const { misbehave } = this.#network.phone(transaction.number).setup;
    // The guide's answers repeat the default profile, whatever signed.
    const profile = misbehave === 'unnamed_method' ? DEFAULT_PROFILE : PROFILE_OF[method];
    const named = { transactionId: transaction.id, profile };
    if (request.mode === 'async') {
      const answer = { ...this.#about(transaction, request.header, 100), ...named };
      return app2app && misbehave !== 'no_app_link'
        ? { ...answer, responses: [{ service: 'app2app', authUri: app2app.authUri }] }
        : answer;
    }
    const outcome = await this.#waitingRoom.outcomeOf(transaction);
    if (outcome.kind === 'failed' && outcome.code === 208) {
      throw new Fault(208, 'Timed out waiting for an answer from user.');
    }
    return { ...this.#result(entry, outcome, request.header), ...named };
  }

  status(caller: Caller, request: StatusRequest): StatusAnswer {
    this.#admit(caller, request.header);
    const entry = this.#find(request);
    const { number, outcome } = entry.transaction;
    this.#network.phone(number).statusQueries += 1;
    if (!outcome) return this.#about(entry.transaction, request.header, 504);
    return this.#result(entry, outcome, request.header);
  }

  async receipt(caller: Caller, request: ReceiptRequest): Promise<ReceiptAnswer> {
    this.#admit(caller, request.header);
    const entry = this.#find(request);
    if (entry.hasReceipt) throw new Fault(101, 'The transaction has had its receipt');
    const message = checkReceiptRequest(request, entry.transaction, this.#clock());
    const phone = this.#network.phone(entry.transaction.number);
    phone.checkState();
    phone.checkPin();
    entry.hasReceipt = true;
    const receipt = new Receipt(message, this.#clock);
    phone.show(receipt);
    const outcome = message.acknowledgementAsked ? await this.#waitingRoom.outcomeOf(receipt) : undefined;
    return { ...this.#answer(request.header, 100), outcome };
  }

  profile(caller: Caller, request: ProfileRequest): ProfileAnswer {
    this.#admit(caller, request.header);
    const number = checkNumber(request.msisdn);
    refuseReserved(number);
    const phone = this.#network.phone(number);
    phone.profileQueries += 1;
    return { ...describeUser(phone, request), ...this.#answer(request.header, 100) };
  }

  /** Ends the synchronous requests that still wait. */
  close(): void {
    this.#waitingRoom.close();
  }

  #admit(caller: Caller, header: RequestHeader): void {
    if (this.outage) throw new Fault(900);
    this.#gate.admit(caller, header);
  }

  #begin(request: SignatureRequest): Entry {
    const order = checkSignatureRequest(request, this.#contract);
    const { number, timeoutSeconds, services } = order;
    const phone = this.#network.phone(number);
    phone.checkState();
    const transaction = new Transaction(
      number,
      requestForPhone(order, phone.setup, this.#contract),
      timeoutSeconds,
      this.#clock,
    );
    this.#network.deliver(transaction);
    const entry = { transaction, services, hasReceipt: false };
    this.#entries.set(transaction.id, entry);
    return entry;
  }

  #find({ transactionId }: StatusRequest): Entry {
    const entry = this.#entries.get(transactionId);
    if (!entry) throw new Fault(101, 'There is no such transaction.');
    return entry;
  }

  #result({ transaction, services }: Entry, outcome: Outcome, echo: RequestHeader): StatusAnswer {
    if (outcome.kind === 'failed') throw userFault(outcome.code, transaction.number);
    const { signature, setup } = outcome;
    const answer = this.#about(transaction, echo, setup.state === 'revoked' ? 501 : 500);
    const responses = locationResponses(services, transaction.request.method, outcome, this.#contract.kind);
    return misaddress({ ...answer, signature, responses }, setup.misbehave ?? undefined);
  }

  #about({ number }: Transaction, echo: RequestHeader, status: Answer['status']): StatusAnswer {
    return { ...this.#answer(echo, status), msisdn: number.slice(1), responses: [] };
  }

  #answer(echo: RequestHeader, status: Answer['status']): Answer {
    return { echo, answeredAt: this.#clock(), status };
  }
}

/** The misbehaviours that leave the signature sound and spoil the answer around it. */
function misaddress(answer: StatusAnswer, misbehave: Misbehaviour | undefined): StatusAnswer {
  const { echo, msisdn } = answer;
  switch (misbehave) {
    case 'other_number':
      return { ...answer, msisdn: msisdn.slice(0, -1) + (msisdn.endsWith('0') ? '1' : '0') };
    case 'other_transaction':
      return { ...answer, echo: { ...echo, apTransId: `${echo.apTransId}.other` } };
    default:
      return answer;
  }
}
