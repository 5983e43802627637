import type { Configuration } from 'oidc-provider';
import { entryOf } from '../clients/clients.ts';
import type { ProviderPart } from '../provider-part.ts';
import { accountFinder, findAccount } from './accounts.ts';
import { loadGrant } from './grants.ts';
import { lifetimes, mayRefresh } from './lifetimes.ts';
import { keepAuthenticationInSessions, proofIn } from './proof.ts';

/** Which tokens are given, for how long, and whether one is still good. */
export const tokens: ProviderPart = {
  configuration(options): Configuration {
    const { store, clock } = options.login;
    const findByAuthentication = accountFinder(store);
    return {
      ttl: lifetimes(options, clock),
      rotateRefreshToken: true,
      findAccount(context, id, token) {
        const refreshing = context.oidc.entities.RefreshToken;
        if (refreshing && !mayRefresh(options, clock, refreshing.authTime ?? 0)) return undefined;
        return findByAuthentication(context, id, token);
      },
      loadExistingGrant: loadGrant,
      features: {
        resourceIndicators: { enabled: false },
        revocation: {
          enabled: true,
          allowedPolicy: (_context, client, token) => token.clientId === client.clientId,
        },
        introspection: {
          enabled: true,
          async allowedPolicy(_context, client, token) {
            if (token.clientId !== client.clientId || !('accountId' in token)) return false;
            return (await findAccount(store, entryOf(client), token.accountId, proofIn(token))) !== undefined;
          },
        },
      },
    };
  },
  adapt: keepAuthenticationInSessions,
};
