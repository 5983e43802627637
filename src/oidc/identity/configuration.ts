import type { Configuration } from 'oidc-provider';
import { SCOPES } from '../../directory/clients/client-options.ts';
import { entryOf } from '../clients/clients.ts';
import type { ProviderPart } from '../provider-part.ts';
import { addAttributesToClaims } from './attributes.ts';
import { CLAIMS_BY_SCOPE } from './claims.ts';
import { subjectAt } from './subjects.ts';

/** What applications learn about a user. */
export const identity: ProviderPart = {
  configuration: ({ login: { store } }): Configuration => ({
    scopes: ['openid', ...SCOPES],
    claims: CLAIMS_BY_SCOPE,
    // Many clients never call userinfo, so a scope's claims go into the ID token too.
    conformIdTokenClaims: false,
    subjectTypes: ['public', 'pairwise'],
    pairwiseIdentifier: (_context, userId, client) => subjectAt(store, entryOf(client), userId),
    sectorIdentifierUriValidate: () => false,
  }),
  adapt: (provider, { login }) => addAttributesToClaims(provider, login.store, login.clock),
};
