import { type AccessToken, type ClientCredentials, Provider } from 'oidc-provider';
import type { Client } from '../../directory/clients/clients.ts';
import type { Store } from '../../store/store.ts';
import { subjectAt } from '../identity/subjects.ts';

/** A user's `sub` can be any ASCII text, so only a character beyond those tells a client's from all of them. */
const CLIENT_SUBJECT_PREFIX = 'client§';

/** Everything an API learns about who calls, from a JWT or by introspection. Nothing is taken from the proof. */
export async function apiClaims(
  store: Store,
  client: Client,
  token: AccessToken | ClientCredentials,
): Promise<Record<string, unknown>> {
  if (token.kind === 'ClientCredentials') return { sub: `${CLIENT_SUBJECT_PREFIX}${client.id}` };
  const withGroups = token.scopes.has('groups') && client.scopes.includes('groups');
  return {
    sub: await subjectAt(store, client, token.accountId),
    acr: token.extra?.['acr'],
    auth_time: token.extra?.['auth_time'],
    groups: withGroups ? await store.groups.of(token.accountId) : undefined,
  };
}

/** The library keeps neither with an access token. */
export function howConfirmed(token: AccessToken | ClientCredentials): Record<string, unknown> | undefined {
  const source = token.aud === undefined ? undefined : currentSource();
  return source && { acr: source.acr, auth_time: source.authTime };
}

/** The library leaves `claims` out of an API's token, but introspection needs the proof, and revocation the family. */
export function keepClaimsInApiTokens({ AccessToken: { prototype } }: Provider): void {
  const save: (this: AccessToken) => Promise<string> = Reflect.get(prototype, 'save');
  prototype.save = function (this: AccessToken): Promise<string> {
    this.claims ??= currentSource()?.claims;
    return save.call(this);
  };
}

/** What this request exchanges for an access token. */
function currentSource(): { acr?: string; authTime?: number; claims?: AccessToken['claims'] } | undefined {
  const entities = Provider.ctx?.oidc.entities;
  return (
    entities?.AuthorizationCode ??
    entities?.DeviceCode ??
    entities?.BackchannelAuthenticationRequest ??
    entities?.RefreshToken
  );
}
