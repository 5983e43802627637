import { randomBytes, type X509Certificate } from 'node:crypto';
import { systemClock, type Clock } from '../basics/clock.ts';
import type { Language } from '../basics/language.ts';
import { encryptReceipt } from './services/encrypted-receipt.ts';
import {
  findMismatch,
  interpretHeartbeat,
  interpretReceipt,
  interpretSignature,
} from './services/interpret.ts';
import { REQUEST_OK, toFault, type Echo } from './services/interpret.ts';
import { readUserProfile, type UserProfile } from './services/user-profile.ts';
import { approvalJson, approvalProblem, type TransactionApproval } from './terms/approval.ts';
import type { LocationService } from './terms/location.ts';
import { storedMsisdn, type Msisdn } from './terms/msisdn.ts';
import type { Alive, Failure, Outcome, Receipt } from './terms/outcome.ts';
import { PROFILE_URIS, type ProfileName } from './terms/profiles.ts';
import { SOCKET_TIMEOUT_MS, TRANSACTION_TIMEOUT_MS, transactionTimeoutMs } from './terms/timeouts.ts';
import { readAnswer, type StatusAnswer } from './wire/answers.ts';
import { plainText, type ApInfo, type Content, type Encoding, type Message } from './wire/messages.ts';
import { rest } from './wire/rest.ts';
import { soap } from './wire/soap.ts';
import { Transport, type TransportOptions } from './wire/transport.ts';

/** The service ignores the password, but may refuse a request that has none. */
const FILLER_PASSWORD = 'unused';

/** Reference guide 8.3. */
const HEARTBEAT: Message = {
  operation: 'signature',
  msisdn: storedMsisdn('+41000000000'),
  content: plainText('Heartbeat'),
  language: 'en',
  profileUri: PROFILE_URIS.default,
  mode: 'sync',
  // Not the guide's 5 seconds: Swisscom's own client refuses less than 15. No phone is waited for either way.
  timeoutSeconds: TRANSACTION_TIMEOUT_MS / 1000,
};

export interface MobileIdClientOptions extends TransportOptions {
  apId: string;
  apPassword?: string;
  /** `rest` unless given. */
  api?: 'rest' | 'soap';
  clock?: Clock;
  /** Replaces the 10 seconds that an exchange may take besides any wait for the person. */
  socketTimeoutMs?: number;
}

export interface Abortable {
  /** Ends the wait with `unavailable`. It cannot call back what has reached the phone. */
  signal?: AbortSignal;
}

export interface SignatureRequest extends Abortable {
  msisdn: Msisdn;
  /** Shown on the phone and signed. Starts with the provider's prefix. */
  text: string | TransactionApproval;
  language: Language;
  /** Unless given, `default` for a text and `app` for an approval. */
  profile?: ProfileName;
  /** `sync` waits for the person. `async`, the default, returns at once for `queryStatus`. */
  mode?: 'async' | 'sync';
  location?: LocationService;
  /** Asks for a link that opens the App, instead of a push. Asynchronous only. */
  app2app?: { redirectUri: string };
}

export interface Transaction extends Abortable {
  transactionId: string;
  msisdn: Msisdn;
}

export interface ReceiptRequest extends Transaction {
  text: string;
  language: Language;
  /** Waits for the person's answer. Only after a signature by the SIM. */
  acknowledge: boolean;
  /** The signer's certificate, with an RSA key. Swisscom has withdrawn encrypted receipts. */
  encryptFor?: X509Certificate;
}

interface Exchange extends Abortable, Omit<Echo, 'apTransId'> {
  /** How long the service may hold the answer back for the person. */
  waitMs?: number;
}

/**
 * Talks to Swisscom's Mobile ID service. Whatever the network or the service does is a result, not an error.
 * Only a request that cannot be written rejects, with a RangeError and before anything is sent.
 */
export class MobileIdClient {
  readonly #transport: Transport;
  readonly #encoding: Encoding;
  readonly #provider: Pick<ApInfo, 'apId' | 'apPassword'>;
  readonly #clock: Clock;
  readonly #socketTimeoutMs: number;

  /** Throws if the URL, the proxy, the certificate or the key is unusable. */
  constructor(options: MobileIdClientOptions) {
    this.#transport = new Transport(options);
    this.#encoding = options.api === 'soap' ? soap : rest;
    this.#provider = { apId: options.apId, apPassword: options.apPassword || FILLER_PASSWORD };
    this.#clock = options.clock ?? systemClock;
    this.#socketTimeoutMs = options.socketTimeoutMs ?? SOCKET_TIMEOUT_MS;
  }

  /** Makes the phone ring. Sent once: a second would ring and bill again. A signature is not yet verified. */
  async requestSignature(request: SignatureRequest): Promise<Outcome> {
    const { msisdn, text, language, mode = 'async', location, app2app, signal } = request;
    const profile = request.profile ?? (typeof text === 'string' ? 'default' : 'app');
    const timeoutMs = transactionTimeoutMs(profile);
    const message: Message = {
      operation: 'signature',
      msisdn,
      content: typeof text === 'string' ? plainText(text) : approvalContent(text),
      language,
      profileUri: PROFILE_URIS[profile],
      mode,
      timeoutSeconds: timeoutMs / 1000,
      location,
      app2app,
    };
    const answer = await this.#send(message, { msisdn, signal, waitMs: mode === 'sync' ? timeoutMs : 0 });
    return answer.kind === 'status' ? interpretSignature(answer) : answer;
  }

  /** Asks once how a signature request stands. Safe to repeat. A signature that it returns is not yet verified. */
  async queryStatus({ transactionId, msisdn, signal }: Transaction): Promise<Outcome> {
    const answer = await this.#send(
      { operation: 'status', transactionId },
      { msisdn, transactionId, signal },
    );
    return answer.kind === 'status' ? interpretSignature(answer, transactionId) : answer;
  }

  /** Shows a message on the phone that signed. The service takes one per signature, within 60 minutes. */
  async sendReceipt(request: ReceiptRequest): Promise<Receipt | Failure> {
    const { transactionId, msisdn, text, language, acknowledge, encryptFor, signal } = request;
    const content = encryptFor ? encryptReceipt(text, encryptFor) : plainText(text);
    const answer = await this.#send(
      { operation: 'receipt', transactionId, msisdn, content, language, acknowledge },
      { transactionId, signal, waitMs: TRANSACTION_TIMEOUT_MS },
    );
    return answer.kind === 'status' ? interpretReceipt(answer, acknowledge) : answer;
  }

  /** Asks what a number can do. The phone stays silent. */
  async queryProfile({ msisdn, signal }: { msisdn: Msisdn } & Abortable): Promise<UserProfile | Failure> {
    const answer = await this.#send({ operation: 'profile', msisdn }, { signal });
    if (answer.kind !== 'status') return answer;
    return answer.code === REQUEST_OK ? readUserProfile(answer) : toFault(answer);
  }

  /** Asks whether the service is up. No phone rings. */
  async heartbeat({ signal }: Abortable = {}): Promise<Alive | Failure> {
    const answer = await this.#send(HEARTBEAT, { signal });
    return interpretHeartbeat(answer.kind === 'status' ? interpretSignature(answer) : answer);
  }

  /** Lets running requests end, then closes the connections. */
  close(): Promise<void> {
    return this.#transport.close();
  }

  /** Gives a `StatusAnswer` only if it answers this very request. */
  async #send(message: Message, { signal, waitMs = 0, ...echo }: Exchange): Promise<StatusAnswer | Failure> {
    // The id is an XML NCName, which cannot start with a digit.
    const apTransId = `T${randomBytes(15).toString('hex')}`;
    const request = this.#encoding.encode(message, { ...this.#provider, apTransId, instant: this.#clock() });
    const http = await this.#transport.post(request, waitMs + this.#socketTimeoutMs, signal);
    if (http.kind === 'unavailable') return http;
    const answer = readAnswer(this.#encoding, message.operation, http);
    if (answer.kind === 'unavailable') return answer;
    // A fault echoes nothing, and never counts as progress, whatever its code.
    if (answer.kind === 'fault') return toFault(answer);
    return findMismatch(answer, { ...echo, apTransId }) ?? answer;
  }
}

function approvalContent(approval: TransactionApproval): Content {
  const problem = approvalProblem(approval);
  if (problem) throw new RangeError(problem);
  return {
    mimeType: 'application/vnd.mobileid.txn-approval',
    encoding: 'UTF-8',
    data: approvalJson(approval),
  };
}
