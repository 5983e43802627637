import type { Middleware } from 'koa';
import type { Client, JWKS, Provider } from 'oidc-provider';
import { z } from 'zod';
import { consentedScopes } from '../directory/consents.ts';
import type { Login } from '../login/login.ts';
import { entryOf } from './clients.ts';

const header = z.object({ kid: z.string() });

/** The library would call each client once, while the person waits. It does this before it ends the sign-in. */
export function queueLogouts(provider: Provider, login: Login): void {
  Object.assign(provider.Client.prototype, {
    async backchannelLogout(this: Client, userId: string, sid: string | undefined): Promise<void> {
      const { id: clientId, thirdParty } = entryOf(this);
      // A third party that the person turned down must not learn their `sub` this way.
      if (thirdParty && (await consentedScopes(login, userId, clientId)).length === 0) return;
      await login.store.logouts.add([{ clientId, userId, sid: sid ?? null }], login.clock());
    },
  });
  provider.on('backchannel.error', (_context, error, client) =>
    login.log.error({ err: error, client: client.clientId }, 'A logout could not be queued'),
  );
}

/**
 * A hint whose key is gone must not keep anyone from signing out. As the specification demands of a hint that cannot
 * be validated, nothing in it is used, and the person is not sent back to the client.
 */
export function withoutRetiredHint({ keys }: JWKS): Middleware {
  const published = new Set(keys.map((key) => key.kid));
  return (context, next) => {
    if (context.path !== '/session/end') return next();
    const { id_token_hint: hint, post_logout_redirect_uri: _back, ...others } = context.query;
    const kid = typeof hint === 'string' && kidOf(hint);
    if (kid && !published.has(kid)) context.query = others;
    return next();
  };
}

function kidOf(token: string): string | undefined {
  const [encoded = ''] = token.split('.');
  try {
    return header.parse(JSON.parse(Buffer.from(encoded, 'base64url').toString())).kid;
  } catch {
    return undefined;
  }
}
