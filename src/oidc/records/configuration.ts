import type { Configuration } from 'oidc-provider';
import { clientAdapter, clientFinder } from '../clients/clients.ts';
import type { ProviderPart } from '../provider-part.ts';
import { OidcAdapter } from './adapter.ts';
import { commitChanges } from './commit.ts';
import { settleRefreshes } from './refreshes.ts';

/** Where the library reads and writes. */
export const records: ProviderPart = {
  configuration({ issuer, login }): Configuration {
    const clients = clientAdapter(clientFinder(login, issuer));
    const { store, clock } = login;
    return {
      adapter: (model) => (model === 'Client' ? clients : new OidcAdapter(model, store.oidcRecords, clock)),
    };
  },
  adapt(provider, { login, pages }) {
    provider.use(commitChanges(provider, login, pages));
    provider.use(settleRefreshes(login.clock));
  },
};
