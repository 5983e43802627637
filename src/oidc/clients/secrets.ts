import type { IncomingMessage } from 'node:http';
import type { Middleware } from 'koa';
import { type Client as OidcClient, Provider } from 'oidc-provider';
import { ADVISED_SECRET_LENGTH, secretMatches } from '../../directory/clients/client-secrets.ts';
import type { Login } from '../../login/login.ts';
import { entryOf } from './clients.ts';
import { throttled } from './throttling.ts';

/** Requests whose secret reaches us as it stood in the header. */
const undecoded = new WeakSet<IncomingMessage>();

/** Only hashes are stored, which is why no method that needs the secret itself is offered. */
export function compareSecrets(provider: Provider, login: Login): void {
  provider.use(keepBasicSecret);
  provider.Client.prototype.compareClientSecret = function (
    this: OidcClient,
    presented: string,
  ): Promise<boolean> {
    const request = Provider.ctx?.req;
    const readings = request && undecoded.has(request) ? [presented, formDecoded(presented)] : [presented];
    const right = readings.find((secret) => secretMatches(login.store.vault, entryOf(this), secret));
    // Nobody guesses one so long, and refusing it would let a stranger stop the client.
    if (right && right.length >= ADVISED_SECRET_LENGTH) return Promise.resolve(true);
    return throttled(login, `client ${this.clientId}`, right !== undefined);
  };
}

/**
 * RFC 6749 has the secret form-encoded inside Basic, and the library decodes it. Many clients, curl among them, do not
 * encode it. So it is encoded once more here, and both readings are tried.
 */
const keepBasicSecret: Middleware = ({ req: request }, next) => {
  const encoded = /^Basic +([\w+/]+=*)$/i.exec(request.headers.authorization ?? '')?.[1];
  const [, id, secret = ''] = /^([^:]*):(.*)$/.exec(Buffer.from(encoded ?? '', 'base64').toString()) ?? [];
  if (/[%+]/.test(secret) && !undecoded.has(request)) {
    undecoded.add(request);
    const credentials = `${id}:${encodeURIComponent(secret)}`;
    request.headers.authorization = `Basic ${Buffer.from(credentials).toString('base64')}`;
  }
  return next();
};

function formDecoded(text: string): string {
  try {
    return decodeURIComponent(text.replaceAll('+', ' '));
  } catch {
    return text;
  }
}
