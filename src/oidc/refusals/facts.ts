import { unescape } from 'node:querystring';
import { findClientRow, toClient } from '../../directory/clients/clients.ts';
import type { Store } from '../../store/store.ts';
import { entryOf } from '../clients/clients.ts';
import type { AnyContext } from './faults.ts';
import type { Facts, Fault } from './refusal.ts';

/** By the library's name for the route, where that is not the usual one. */
const ENDPOINTS: Record<string, string> = {
  resume: 'authorization',
  pushed_authorization_request: 'PAR',
  backchannel_authentication: 'CIBA',
  device_authorization: 'device',
  code_verification: 'device',
  device_resume: 'device',
  end_session: 'logout',
  end_session_confirm: 'logout',
  end_session_success: 'logout',
};
/** Of a parameter that is repeated. */
const MAX_VALUES = 20;

export async function factsOf(context: AnyContext, fault: Fault, store: Store): Promise<Facts> {
  const { oidc } = context;
  const basic = basicCredentials(context.get('Authorization'));
  const parameter = (name: string): string[] =>
    [basic[name] ?? oidc?.params?.[name] ?? oidc?.body?.[name] ?? context.query[name]]
      .flat()
      .filter((value) => typeof value === 'string')
      .slice(0, MAX_VALUES);
  const route = oidc?.route ?? 'unknown';
  const facts = {
    ...fault,
    endpoint: ENDPOINTS[route] ?? route,
    path: context.path,
    origin: context.get('Origin'),
    parameter,
  };
  if (oidc?.client) return { ...facts, client: entryOf(oidc.client) };
  // Many requests are refused before the library has looked their client up.
  const id = oidc?.entities.AccessToken?.clientId ?? parameter('client_id')[0] ?? '';
  const named = await findClientRow(store, id);
  if (named) return { ...facts, client: toClient(named) };
  // Then the id is the secret, and must not be shown.
  const meant = await findClientRow(store, parameter('client_secret')[0] ?? '');
  return meant
    ? { ...facts, client: toClient(meant), swapped: true }
    : { ...facts, unknownId: id || undefined };
}

function basicCredentials(authorization: string): Record<string, string | undefined> {
  const [, encoded = ''] = /^basic +(\S+)$/i.exec(authorization) ?? [];
  const [, id, secret] = /^([^:]*):(.*)/s.exec(Buffer.from(encoded, 'base64').toString()) ?? [];
  return { client_id: id && unescape(id), client_secret: secret && unescape(secret) };
}
