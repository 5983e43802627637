import type { Configuration } from 'oidc-provider';
import { apiClaims, howConfirmed, keepClaimsInApiTokens } from '../apis/api-claims.ts';
import { apiFinder } from '../apis/registry.ts';
import { checkNamedResource, resourceIndicators } from '../apis/resources.ts';
import { hideStrayResources } from '../apis/stray-resources.ts';
import { entryOf } from '../clients/clients.ts';
import type { ProviderPart } from '../provider-part.ts';
import { admitRepeat } from '../records/refreshes.ts';
import { accountFinder } from './accounts.ts';
import { loadGrant } from './grants.ts';
import { introspect } from './introspection.ts';
import { lifetimes, mayRefresh } from './lifetimes.ts';
import { keepAuthenticationInSessions } from './proof.ts';

/** Which tokens are given, for which API and how long, and whether one is still good. */
export const tokens: ProviderPart = {
  configuration(options): Configuration {
    const { store, clock } = options.login;
    const findByAuthentication = accountFinder(store);
    const findApi = apiFinder(options.login);
    return {
      ttl: lifetimes(options, clock),
      // FAPI 2.0 has a client retry with the token that it sent before.
      rotateRefreshToken: ({ oidc: { client } }) => !client || !entryOf(client).fapi2,
      // Elsewhere a code or token was presented, and only its family ends.
      revokeGrantPolicy: ({ oidc }) => oidc.route !== 'token' && oidc.route !== 'revocation',
      async findAccount(context, id, token) {
        const refreshing = context.oidc.entities.RefreshToken;
        if (refreshing && !mayRefresh(options, clock, refreshing.authTime ?? 0)) return undefined;
        const account = await findByAuthentication(context, id, token);
        if (!account || !token || context.oidc.route !== 'token') return account;
        if (refreshing) admitRepeat(context, refreshing, clock());
        await checkNamedResource(context, token, findApi);
        return account;
      },
      loadExistingGrant: loadGrant,
      extraTokenClaims: (_context, token) => howConfirmed(token),
      formats: {
        customizers: {
          async jwt({ oidc: { client } }, token, { payload }) {
            if (!client) throw new Error('A token was made for no client');
            Object.assign(payload, await apiClaims(store, entryOf(client), token));
          },
        },
      },
      features: {
        resourceIndicators: resourceIndicators(store, findApi),
        clientCredentials: { enabled: true },
        revocation: {
          enabled: true,
          allowedPolicy: (_context, client, token) => token.clientId === client.clientId,
        },
        introspection: {
          enabled: true,
          allowedPolicy: (_context, client, token) => introspect(store, findApi, entryOf(client), token),
        },
      },
    };
  },
  adapt(provider) {
    keepAuthenticationInSessions(provider);
    keepClaimsInApiTokens(provider);
    hideStrayResources(provider);
  },
};
