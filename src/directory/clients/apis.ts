import { z } from 'zod';
import type { Tables } from '../../store/store.ts';
import { DirectoryError } from '../directory.ts';
import { quoted } from '../fields.ts';
import type { ClientOptions } from './client-options.ts';

const STAMP = { model: 'Stamp', id: 'addresses of APIs' };
const NEVER = new Date('2200-01-01');

const withAddress = z.object({ resource: z.string().optional() });

/** A client that is an API. */
export interface ApiAddress {
  id: string;
  resource: string;
}

export async function listApis(tables: Pick<Tables, 'clients'>): Promise<ApiAddress[]> {
  return (await tables.clients.list()).flatMap(({ id, options }) => {
    const { resource } = withAddress.parse(JSON.parse(options));
    return resource === undefined ? [] : [{ id, resource }];
  });
}

/** Differs once a client has got an address, so that whoever keeps `listApis` can tell by one row that it is outdated. */
export async function stampOfApis(
  tables: Pick<Tables, 'oidcRecords'>,
  now: Date,
): Promise<string | undefined> {
  return (await tables.oidcRecords.get(STAMP.model, STAMP.id, now))?.version;
}

export function noteChangeOfApis(tables: Pick<Tables, 'oidcRecords'>): Promise<void> {
  return tables.oidcRecords.save({ ...STAMP, payload: {}, expiresAt: NEVER });
}

/** A second API with the address would accept the first one's tokens. */
export function addressConflict(apis: ApiAddress[], id: string): string | undefined {
  const own = apis.find((api) => api.id === id);
  const other = apis.find((api) => api.id !== id && api.resource === own?.resource);
  return (
    other && `The resource ${quoted(other.resource)} belongs to the API ${other.id}. Give each API its own.`
  );
}

export async function requireOwnAddress(
  tables: Pick<Tables, 'clients'>,
  { id, resource }: { id: string; resource?: string },
): Promise<void> {
  const message = resource && addressConflict(await listApis(tables), id);
  if (message) throw new DirectoryError('conflict', message, [{ field: 'resource', message }]);
}

/** These are no errors, so that an API and its clients can be added and removed in any order. */
export function apiWarnings(apis: ApiAddress[], client: ClientOptions & { id: string }): string[] {
  if (client.clientCredentials && client.apis.length === 0)
    return [`${client.id} may call no API, so its client credentials get no token.`];
  return client.apis
    .filter((address) => !apis.some(({ resource }) => resource === address))
    .map(
      (address) =>
        `No API has exactly the resource ${quoted(address)}, so ${client.id} gets no token for it.`,
    );
}
