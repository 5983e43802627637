import type { Clock } from '../../mobileid/clock.ts';
import { Fault, userFault } from '../faults.ts';
import type { Network } from '../phones/network.ts';
import type { Misbehaviour } from '../phones/setup.ts';
import { Transaction } from '../phones/transaction.ts';
import { RecentMap } from '../recent-map.ts';
import { type Caller, type Contract, Gate } from './gate.ts';
import type { Acknowledgement, Answer, RequestHeader, SignatureRequest, StatusRequest } from './messages.ts';
import { checkSignatureRequest } from './signature-rules.ts';

const REMEMBERED_TRANSACTIONS = 10_000;

/** The operations of Mobile ID, whatever their encoding. Each gives an answer or throws a `Fault`. */
export class Service {
  readonly #transactions = new RecentMap<Transaction>(REMEMBERED_TRANSACTIONS);
  readonly #gate: Gate;
  readonly #prefix: string;
  readonly #network: Network;
  readonly #clock: Clock;

  constructor(contract: Contract, network: Network, clock: Clock) {
    this.#gate = new Gate(contract, clock);
    this.#prefix = contract.prefix;
    this.#network = network;
    this.#clock = clock;
  }

  sign(caller: Caller, request: SignatureRequest): Acknowledgement {
    this.#gate.admit(caller, request.header);
    const { number, text, language, timeoutSeconds, profile } = checkSignatureRequest(request, this.#prefix);
    const transaction = new Transaction(number, { text, language }, timeoutSeconds, this.#clock);
    this.#network.deliver(transaction);
    this.#transactions.set(transaction.id, transaction);
    return { ...this.#answer(request.header, number, 100), transactionId: transaction.id, profile };
  }

  status(caller: Caller, request: StatusRequest): Answer {
    this.#gate.admit(caller, request.header);
    const transaction = this.#transactions.get(request.transactionId);
    if (!transaction) throw new Fault(101, 'There is no such transaction.');
    const { number, outcome } = transaction;
    this.#network.phone(number).statusQueries += 1;
    if (!outcome) return this.#answer(request.header, number, 504);
    if (outcome.kind === 'failed') throw userFault(outcome.code, number);
    const answer = this.#answer(request.header, number, outcome.revoked ? 501 : 500);
    return misaddress({ ...answer, signature: outcome.signature }, outcome.misbehave);
  }

  #answer(echo: RequestHeader, number: string, status: Answer['status']): Answer {
    return { echo, answeredAt: this.#clock(), msisdn: number.slice(1), status };
  }
}

/** The misbehaviours that leave the signature sound and spoil the answer around it. */
function misaddress(answer: Answer, misbehave: Misbehaviour | undefined): Answer {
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
