import { X509Certificate } from 'node:crypto';
import { createSecureContext } from 'node:tls';
import { EnvHttpProxyAgent, Pool, type Dispatcher } from 'undici';
import { unavailable, type Unavailable } from '../terms/outcome.ts';
import { SOCKET_TIMEOUT_MS } from '../terms/timeouts.ts';
import { describeNetworkError } from './network-error.ts';
import { type Proxy, proxyOptions } from './proxy.ts';
import { readUpTo } from './read-up-to.ts';
import { defaultTlsRoots } from './tls-roots.ts';

/** A real answer with a signature has about 10 kB. */
const MAX_ANSWER_BYTES = 256 * 1024;

export interface TransportOptions {
  /** The service's base URL, without `/rest/service` or `/soap/services`. Must be https. */
  url: string;
  /** PEM. Only the first certificate counts, because the service refuses a chain. */
  clientCert: string | Buffer;
  /** PEM. */
  clientKey: string | Buffer;
  /** Replaces Node's and SwissSign's roots. Leave out the issuer of `clientCert`, or it is sent along as a chain. */
  tlsCa?: string | Buffer | (string | Buffer)[];
  /** The name expected in the server's certificate, for when `url` holds an IP address. */
  serverName?: string;
  proxy?: Proxy;
}

export interface HttpRequest {
  path: string;
  headers: Record<string, string>;
  body: string;
}

export interface HttpAnswer {
  kind: 'http';
  status: number;
  body: string;
  /** The `Date` header. */
  date?: Date;
}

/** HTTPS with a client certificate over kept-alive connections. It never retries and follows no redirect. */
export class Transport {
  readonly #base: URL;
  readonly #dispatcher: Dispatcher;
  readonly #inFlight = new Set<Promise<unknown>>();

  constructor(options: TransportOptions) {
    if (!/^https:\/\//i.test(options.url) || URL.parse(options.url) === null) {
      throw new Error('The Mobile ID URL must be an https URL.');
    }
    this.#base = new URL(options.url);
    this.#dispatcher = createDispatcher(options);
  }

  /** Never rejects. The time-out covers everything from connecting to the answer's last byte. */
  async post(
    request: HttpRequest,
    timeoutMs: number,
    signal?: AbortSignal,
  ): Promise<HttpAnswer | Unavailable> {
    if (signal?.aborted) return unavailable('aborted', 'The request was not sent');
    const abort = new AbortController();
    let onAbort = (): void => {};
    let timer: NodeJS.Timeout | undefined;
    // undici acts on an abort only once it has a connection, so the deadline cannot wait for it.
    const deadline = new Promise<Unavailable>((resolve) => {
      const giveUp = (cause: Unavailable['cause'], detail: string) => (): void => {
        resolve(unavailable(cause, detail));
        abort.abort();
      };
      timer = setTimeout(giveUp('timeout', `No complete answer within ${timeoutMs} ms`), timeoutMs);
      onAbort = giveUp('aborted', 'We stopped waiting for the answer');
    });
    signal?.addEventListener('abort', onAbort);
    const result = Promise.race([
      deadline,
      this.#exchange(request, abort.signal).catch(describeNetworkError),
    ]);
    this.#inFlight.add(result);
    try {
      return await result;
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', onAbort);
      this.#inFlight.delete(result);
    }
  }

  /** Lets running exchanges end, then drops every connection. */
  async close(): Promise<void> {
    await Promise.all(this.#inFlight);
    await this.#dispatcher.destroy();
  }

  async #exchange(request: HttpRequest, signal: AbortSignal): Promise<HttpAnswer | Unavailable> {
    const { statusCode, headers, body } = await this.#dispatcher.request({
      ...request,
      method: 'POST',
      origin: this.#base.origin,
      path: this.#base.pathname.replace(/\/+$/, '') + request.path,
      signal,
    });
    const bytes = await readUpTo(body, MAX_ANSWER_BYTES);
    if (!bytes) return unavailable('too_large', `More than ${MAX_ANSWER_BYTES} bytes`);
    const date = new Date(String(headers.date));
    return {
      kind: 'http',
      status: statusCode,
      body: new TextDecoder().decode(bytes),
      date: Number.isNaN(date.getTime()) ? undefined : date,
    };
  }
}

function createDispatcher(options: TransportOptions): Dispatcher {
  const secureContext = createSecureContext({
    cert: new X509Certificate(options.clientCert).toString(),
    key: options.clientKey,
    ca: options.tlsCa || defaultTlsRoots(),
    minVersion: 'TLSv1.2',
  });
  // Spelled out, so that NODE_TLS_REJECT_UNAUTHORIZED cannot switch verification off.
  const verified = { rejectUnauthorized: true, timeout: SOCKET_TIMEOUT_MS };
  const tls = { ...verified, secureContext, servername: options.serverName };
  return new EnvHttpProxyAgent({
    ...proxyOptions(options.proxy),
    connect: tls,
    requestTls: tls,
    proxyTls: verified,
    // A proxy that never answers CONNECT would otherwise hold each socket for five minutes.
    clientFactory: (origin, pool) => new Pool(origin, { ...pool, headersTimeout: SOCKET_TIMEOUT_MS }),
  });
}
