import { randomBytes } from 'node:crypto';
import { systemClock, type Clock } from './clock.ts';
import { interpret, type Echo } from './interpret.ts';
import type { Language } from './language.ts';
import { DEFAULT_PROFILE, type ApInfo, type Encoding, type Message } from './messages.ts';
import type { Msisdn } from './msisdn.ts';
import type { Outcome } from './outcome.ts';
import { rest } from './rest.ts';
import { SOCKET_TIMEOUT_MS, TRANSACTION_TIMEOUT_MS } from './timeouts.ts';
import { Transport, type TransportOptions } from './transport.ts';

/** The service ignores the password, but may refuse a request that has none. */
const FILLER_PASSWORD = 'unused';

export interface MobileIdClientOptions extends TransportOptions {
  apId: string;
  apPassword?: string;
  api?: 'rest' | 'soap';
  clock?: Clock;
  /** Replaces `SOCKET_TIMEOUT_MS`. */
  socketTimeoutMs?: number;
}

export interface SignatureRequest {
  msisdn: Msisdn;
  /** Shown on the phone and signed. Starts with the provider's prefix. */
  text: string;
  language: Language;
}

export interface Transaction {
  transactionId: string;
  msisdn: Msisdn;
}

/** Talks to Swisscom's Mobile ID service. Whatever the network or the service does is an `Outcome`, not an error. */
export class MobileIdClient {
  readonly #transport: Transport;
  readonly #encoding: Encoding = rest;
  readonly #provider: Pick<ApInfo, 'apId' | 'apPassword'>;
  readonly #clock: Clock;
  readonly #socketTimeoutMs: number;

  /** Throws if the URL, the proxy, the certificate or the key is unusable. */
  constructor(options: MobileIdClientOptions) {
    this.#transport = new Transport(options);
    this.#provider = { apId: options.apId, apPassword: options.apPassword || FILLER_PASSWORD };
    this.#clock = options.clock ?? systemClock;
    this.#socketTimeoutMs = options.socketTimeoutMs ?? SOCKET_TIMEOUT_MS;
  }

  /** Makes the phone ring, and returns without waiting for the person. Sent once: a second would ring and bill again. */
  requestSignature({ msisdn, text, language }: SignatureRequest): Promise<Outcome> {
    const message: Message = {
      operation: 'signature',
      apInfo: this.#newApInfo(),
      msisdn,
      text,
      language,
      profile: DEFAULT_PROFILE,
      timeoutSeconds: TRANSACTION_TIMEOUT_MS / 1000,
    };
    return this.#send(message, { msisdn });
  }

  /** Asks once how a signature request stands. Safe to repeat. A signature that it returns is not yet verified. */
  queryStatus({ transactionId, msisdn }: Transaction): Promise<Outcome> {
    const message: Message = { operation: 'status', apInfo: this.#newApInfo(), transactionId };
    return this.#send(message, { msisdn, transactionId });
  }

  /** Lets running requests end, then closes the connections. */
  close(): Promise<void> {
    return this.#transport.close();
  }

  #newApInfo(): ApInfo {
    // The id is an XML NCName, which cannot start with a digit.
    return { ...this.#provider, apTransId: `T${randomBytes(15).toString('hex')}`, instant: this.#clock() };
  }

  async #send(message: Message, echo: Omit<Echo, 'apTransId'>): Promise<Outcome> {
    const http = await this.#transport.post(this.#encoding.encode(message), this.#socketTimeoutMs);
    if (http.kind === 'unavailable') return http;
    const answer = this.#encoding.decode(message.operation, http);
    if (answer.kind === 'unavailable') return answer;
    return interpret(answer, { ...echo, apTransId: message.apInfo.apTransId });
  }
}
