import type { Middleware } from 'koa';
import type { Configuration } from 'oidc-provider';
import { SIGNING_ALGORITHMS } from '../../directory/clients/client-options.ts';
import type { ProviderPart } from '../provider-part.ts';
import { allowsOrigin, compareAddresses } from './addresses.ts';
import { dropRulesForSelfRegistration, EXTRA_METADATA } from './clients.ts';
import { checkAssertion, checkProofAtUserinfo, isFapi } from './fapi.ts';
import { MAX_KEY_SET_BYTES, outgoingFetch } from './outgoing.ts';
import { compareSecrets } from './secrets.ts';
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
    assertJwtClientAuthClaimsAndHeader: (context, claims, header) =>
      checkAssertion(context, claims, header, login.clock),
    features: {
      dPoP: { enabled: true },
      fapi: { enabled: true, profile: (_context, client) => (isFapi(client) ? '2.0' : undefined) },
    },
  }),
  adapt(provider, { login }) {
    dropRulesForSelfRegistration(provider);
    compareAddresses(provider);
    compareSecrets(provider, login);
    throttleUserCodes(provider, login);
    provider.use(checkProofAtUserinfo);
    provider.use(untypedEmptyAnswers);
  },
};

/** Revocation's has no content. oidc-client-ts refuses it as `text/plain`, and then never signs out. */
const untypedEmptyAnswers: Middleware = async (context, next) => {
  await next();
  if (context.body === '') context.remove('Content-Type');
};
