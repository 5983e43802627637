import type { Adapter, AdapterPayload, Client as OidcClient, Provider } from 'oidc-provider';
import { z } from 'zod';
import { isAppUri } from '../directory/client-options.ts';
import { secretMatches } from '../directory/client-secrets.ts';
import { type Client, CONSOLE_CLIENT_ID, findClientRow, toClient } from '../directory/clients.ts';
import type { ClientRow } from '../store/clients.ts';
import type { Store } from '../store/store.ts';

const clientRow = z.object({
  id: z.string(),
  secretHash: z.string().nullable(),
  previousSecretHash: z.string().nullable(),
  options: z.string(),
  createdAt: z.coerce.date(),
});

/** Our own client travels along with the library's, so that a request reads it once. */
export const EXTRA_METADATA = ['directory_entry'];

const entries = new WeakMap<OidcClient, Client>();

export function entryOf(client: OidcClient): Client {
  const entry = entries.get(client) ?? toClient(clientRow.parse(client['directory_entry']));
  entries.set(client, entry);
  return entry;
}

export type FindClientRow = (id: string) => Promise<ClientRow | undefined>;

/** The console is a client like any other, but nobody can change or remove it. */
export function clientFinder(store: Store, issuer: string): FindClientRow {
  const options = { name: 'Administration', redirectUris: [consoleCallback(issuer)], public: true };
  const secretless = { secretHash: null, previousSecretHash: null, createdAt: new Date(0) };
  const consoleRow = { ...secretless, id: CONSOLE_CLIENT_ID, options: JSON.stringify(options) };
  return (id) => (id === CONSOLE_CLIENT_ID ? Promise.resolve(consoleRow) : findClientRow(store, id));
}

export function consoleCallback(issuer: string): string {
  return `${issuer}/admin/callback`;
}

/** Clients are read at every request, so a change on the command line counts at once. Only admins change them. */
export function clientAdapter(findRow: FindClientRow): Adapter {
  const unsupported = (): Promise<never> => Promise.reject(new Error('Clients are managed in the directory'));
  return {
    async find(id) {
      const row = await findRow(id);
      return row && metadataOf(row);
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
    return secretMatches(store.vault, entryOf(this), presented);
  };
}

function metadataOf(row: ClientRow): AdapterPayload {
  const client = toClient(row);
  return {
    client_id: client.id,
    client_name: client.name,
    client_secret: client.secretHash ?? undefined,
    // The library takes client_secret_post for this too.
    token_endpoint_auth_method: client.public ? 'none' : 'client_secret_basic',
    application_type: client.redirectUris.some(isAppUri) ? 'native' : 'web',
    redirect_uris: client.redirectUris,
    directory_entry: row,
  };
}
