import type { Adapter, AdapterPayload, Client as OidcClient, Provider } from 'oidc-provider';
import { isAppUri } from '../directory/client-options.ts';
import { type Client, findClient, secretMatches } from '../directory/clients.ts';
import type { Store } from '../store/store.ts';

/** Metadata of our own, beside the registered kind. */
export const EXTRA_METADATA = ['require_pkce'];

export function requiresPkce(client: OidcClient): boolean {
  return client.clientAuthMethod === 'none' || client['require_pkce'] !== false;
}

/** Clients are read at every request, so a change on the command line counts at once. Only admins change them. */
export function clientAdapter(store: Store): Adapter {
  const unsupported = (): Promise<never> => Promise.reject(new Error('Clients are managed in the directory'));
  return {
    async find(id) {
      const client = await findClient(store, id);
      return client && metadataOf(client);
    },
    upsert: unsupported,
    findByUid: unsupported,
    findByUserCode: unsupported,
    consume: unsupported,
    destroy: unsupported,
    revokeByGrantId: unsupported,
  };
}

/** The library holds the hash in the secret's place. That is why no method that needs the secret itself is offered. */
export function compareSecretsByHash(provider: Provider, store: Store): void {
  provider.Client.prototype.compareClientSecret = function (this: OidcClient, presented: string): boolean {
    return secretMatches(
      store.vault,
      { id: this.clientId, secretHash: this.clientSecret ?? null },
      presented,
    );
  };
}

function metadataOf(client: Client): AdapterPayload {
  return {
    client_id: client.id,
    client_name: client.name,
    client_secret: client.secretHash ?? undefined,
    // The library takes client_secret_post for this too.
    token_endpoint_auth_method: client.public ? 'none' : 'client_secret_basic',
    application_type: client.redirectUris.some(isAppUri) ? 'native' : 'web',
    redirect_uris: client.redirectUris,
    require_pkce: client.requirePkce,
  };
}
