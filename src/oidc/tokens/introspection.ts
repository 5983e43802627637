import type { AccessToken, ClientCredentials, RefreshToken } from 'oidc-provider';
import { type Client, findClientRow, toClient } from '../../directory/clients/clients.ts';
import type { Store } from '../../store/store.ts';
import { apiClaims } from '../apis/api-claims.ts';
import type { FindApi } from '../apis/registry.ts';
import { isOpenTo } from '../apis/resources.ts';
import { findAccount } from './accounts.ts';
import { proofIn } from './proof.ts';

/** Whether the caller hears that the token is active. For an API's token, it also fills in what the answer says. */
export async function introspect(
  store: Store,
  findApi: FindApi,
  caller: Client,
  token: AccessToken | ClientCredentials | RefreshToken,
): Promise<boolean> {
  const isOwn = token.clientId === caller.id;
  if (token.kind === 'RefreshToken' || typeof token.aud !== 'string')
    return isOwn && token.kind !== 'ClientCredentials' && hasAccount(store, caller, token);

  // Anyone can ask in a public client's name.
  if (!isOwn && (caller.resource !== token.aud || caller.public)) return false;
  const api = caller.resource === token.aud ? caller : await findApi(token.aud);
  const row = await findClientRow(store, token.clientId ?? '');
  const client = row && toClient(row);
  if (!api || !client?.apis.includes(token.aud)) return false;
  const good =
    token.kind === 'ClientCredentials'
      ? client.clientCredentials
      : (await hasAccount(store, client, token)) && (await isOpenTo(store, api, token.accountId));
  if (good) token.extra = await apiClaims(store, client, token);
  return good;
}

async function hasAccount(store: Store, client: Client, token: AccessToken | RefreshToken): Promise<boolean> {
  return (await findAccount(store, client, token.accountId, proofIn(token))) !== undefined;
}
