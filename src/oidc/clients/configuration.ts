import type { Configuration } from 'oidc-provider';
import { SIGNING_ALGORITHMS } from '../../directory/clients/client-options.ts';
import type { ProviderPart } from '../provider-part.ts';
import { adaptClients, allowsOrigin, EXTRA_METADATA } from './clients.ts';
import { MAX_KEY_SET_BYTES, outgoingFetch } from './outgoing.ts';
import { throttleUserCodes } from './throttling.ts';

/** How a client proves who it is, and how we reach it. */
export const clients: ProviderPart = {
  configuration: ({ login }): Configuration => ({
    fetch: outgoingFetch(login.store),
    fetchResponseBodyLimits: { jwks_uri: MAX_KEY_SET_BYTES },
    clientAuthMethods: ['client_secret_basic', 'client_secret_post', 'private_key_jwt', 'none'],
    extraClientMetadata: { properties: EXTRA_METADATA },
    clientBasedCORS: (_context, origin, client) => allowsOrigin(client, origin),
    enabledJWA: {
      idTokenSigningAlgValues: [...SIGNING_ALGORITHMS],
      clientAuthSigningAlgValues: [...SIGNING_ALGORITHMS],
      requestObjectSigningAlgValues: [...SIGNING_ALGORITHMS],
      dPoPSigningAlgValues: [...SIGNING_ALGORITHMS],
    },
    features: { dPoP: { enabled: true } },
  }),
  adapt(provider, { login }) {
    adaptClients(provider, login);
    throttleUserCodes(provider, login);
  },
};
