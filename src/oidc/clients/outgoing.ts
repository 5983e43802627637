import { toClient } from '../../directory/clients/clients.ts';
import type { Store } from '../../store/store.ts';

export const MAX_KEY_SET_BYTES = 64 * 1024;

/**
 * oidc-provider hands us a dispatcher that refuses private addresses. An application on an intranet has just such an
 * address, so what an admin registered for the purpose goes without it. A redirect would leave that address.
 */
export function outgoingFetch(store: Store): typeof fetch {
  return async (url, options = {}) => {
    const { dispatcher: _guard, ...unguarded } = options;
    const exempt = await isRegistered(store, url, options.method);
    return fetch(url, { ...(exempt ? unguarded : options), redirect: 'manual' });
  };
}

async function isRegistered(store: Store, url: unknown, method = 'GET'): Promise<boolean> {
  return (await store.clients.list()).map(toClient).some((client) => {
    const address = method === 'GET' ? client.jwksUri : client.cibaNotificationUri;
    return address !== undefined && new URL(address).href === url;
  });
}
