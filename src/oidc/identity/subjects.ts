import type { AdapterPayload } from 'oidc-provider';
import type { Client } from '../../directory/clients/clients.ts';
import type { Store } from '../../store/store.ts';

/** The `sub` by which that client knows the user. */
export async function subjectAt({ vault }: Store, client: Client, userId: string): Promise<string> {
  return client.pairwise ? vault.digest(`subject at ${client.id}`, userId) : userId;
}

/** Makes the library ask `subjectAt`. The sector's address is never fetched. */
export function subjectMetadata(client: Client): AdapterPayload {
  return client.pairwise
    ? { subject_type: 'pairwise', sector_identifier_uri: 'https://sector.invalid/' }
    : {};
}
