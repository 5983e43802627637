import { listApis, stampOfApis } from '../../directory/clients/apis.ts';
import { type Client, toClient } from '../../directory/clients/clients.ts';
import type { Login } from '../../login/login.ts';

/** The client that is the API with exactly this address. */
export type FindApi = (address: string) => Promise<Client | undefined>;

/** A change counts at once on every instance, yet all clients are read only after one has got an address. */
export function apiFinder({ store, clock }: Pick<Login, 'store' | 'clock'>): FindApi {
  let known: { stamp: string | undefined; ids: Map<string, string> } | undefined;
  return async (address) => {
    const stamp = await stampOfApis(store, clock());
    if (!known || known.stamp !== stamp)
      known = { stamp, ids: new Map((await listApis(store)).map(({ id, resource }) => [resource, id])) };
    const id = known.ids.get(address);
    const row = id === undefined ? undefined : await store.clients.get(id);
    const api = row && toClient(row);
    return api?.resource === address ? api : undefined;
  };
}
