import { errors, type KoaContextWithOIDC, type OIDCContext, type Provider } from 'oidc-provider';
import { entryOf } from '../clients/clients.ts';
import type { FindApi } from './registry.ts';

/*
 * Clients made for other providers send a `resource` unasked, and often one that is no URI. The library would refuse
 * that before it calls any function of ours, so it is not shown the `resource` of a client that may call no API.
 */

export const NOT_ITS_API = 'this client may not call that API: the resource must be exactly one of its --api';

/** Each costs a query, and anyone can send them. */
const MAX_STRAY_RESOURCES = 20;

const requests = new WeakMap<OIDCContext, { params: object; resource: unknown }>();

export function hideStrayResources({ OIDCContext }: Provider): void {
  Object.defineProperty(OIDCContext.prototype, 'params', {
    get(this: OIDCContext) {
      return requests.get(this)?.params;
    },
    set(this: OIDCContext, params: { resource?: unknown }) {
      const request = { params, resource: params.resource };
      requests.set(this, request);
      if (!('resource' in params)) return;
      // The client, and what its request object says, are known only later.
      Object.defineProperty(params, 'resource', {
        get: () => (callsNoApi(this) ? undefined : request.resource),
        set(value: unknown) {
          request.resource = value;
        },
      });
    },
  });
}

/** A client that names one of our APIs means it, and must hear that it gets no token for it. */
export async function refuseHiddenApis({ oidc }: KoaContextWithOIDC, findApi: FindApi): Promise<void> {
  const resource = requests.get(oidc)?.resource;
  if (resource === undefined || !callsNoApi(oidc)) return;
  for (const address of [resource].flat().slice(0, MAX_STRAY_RESOURCES)) {
    if (typeof address === 'string' && (await findApi(address)))
      throw new errors.InvalidTarget(NOT_ITS_API, address);
  }
}

function callsNoApi({ client }: OIDCContext): boolean {
  return client !== undefined && entryOf(client).apis.length === 0;
}
