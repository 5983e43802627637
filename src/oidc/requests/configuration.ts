import type { Configuration } from 'oidc-provider';
import { ACR_VALUES } from '../../directory/clients/client-options.ts';
import { entryOf } from '../clients/clients.ts';
import type { ProviderPart } from '../provider-part.ts';
import { checkRequestObject, extraParameters } from './parameters.ts';

/** What an application may ask for, and how. */
export const requests: ProviderPart = {
  configuration: ({ login }): Configuration => ({
    responseTypes: ['code'],
    pkce: { required: (_context, client) => entryOf(client).requirePkce },
    acrValues: [...ACR_VALUES],
    extraParams: extraParameters(login),
    features: {
      pushedAuthorizationRequests: { enabled: true },
      requestObjects: { enabled: true, assertJwtClaimsAndHeader: checkRequestObject },
    },
  }),
};
