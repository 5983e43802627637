import type { Middleware } from 'koa';
import type { Client, JWKS, Provider } from 'oidc-provider';
import { z } from 'zod';
import { consentedScopes } from '../../directory/users/consents.ts';
import type { Login } from '../../login/login.ts';
import { entryOf } from '../clients/clients.ts';
import { Changes } from '../records/changes.ts';

const header = z.object({ kid: z.string() });

/** The library would call each client once, while the person waits. These are stored with the sign-out, or neither is. */
export function queueLogouts(provider: Provider, { clock }: Login): void {
  Object.assign(provider.Client.prototype, {
    backchannelLogout(this: Client, userId: string, sid: string | undefined): Promise<void> {
      // All inside the write: the library would only report a failure, and go on.
      return Changes.current().add(async (transaction) => {
        const { id: clientId, thirdParty } = entryOf(this);
        // A third party that the person turned down must not learn their `sub` this way.
        if (thirdParty && (await consentedScopes(transaction, userId, clientId, clock())).length === 0)
          return;
        await transaction.logouts.add([{ clientId, userId, sid: sid ?? null }], clock());
      });
    },
  });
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
