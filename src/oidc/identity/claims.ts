import type { AccountClaims } from 'oidc-provider';
import type { Scope } from '../../directory/clients/client-options.ts';
import type { Client } from '../../directory/clients/clients.ts';
import type { Store } from '../../store/store.ts';
import type { User } from '../../store/tables/users/users.ts';
import type { Proof } from '../tokens/proof.ts';
import { offerAttributes } from './attributes.ts';

const prefixed = (prefix: string, names: string): string[] =>
  names.split(' ').map((name) => `${prefix}${name}`);

export const CLAIMS_BY_SCOPE: Record<Exclude<Scope, 'offline_access'> | 'openid', string[]> = {
  openid: ['sub', 'acr', 'amr', 'auth_time'],
  phone: ['phone_number', 'phone_number_verified'],
  profile: ['name', 'given_name', 'family_name', 'preferred_username'],
  email: ['email', 'email_verified'],
  groups: ['groups'],
  mid_profile: prefixed(
    'mid_profile_',
    'serial recovery_code_status sim_status sim_pin_status sim_mcc sim_mnc sim_network app_status',
  ),
  mid_location: prefixed('mid_geo_', 'country accuracy device_confidence location_confidence timestamp'),
  mid_cms: ['mid_cms_content', 'mid_cms_text'],
};

type Claims = Record<string, unknown>;

interface Sources {
  store: Store;
  client: Client;
  user: User;
  proof: Proof;
  use: string;
}

const READERS: Partial<Record<Scope, (sources: Sources) => Claims | Promise<Claims>>> = {
  // An admin may have given the user another number since.
  phone: ({ user, proof }) => ({
    phone_number: user.msisdn,
    phone_number_verified: user.msisdn === proof.authentication.msisdn,
  }),
  profile: ({ user }) => ({
    name: user.name ?? undefined,
    given_name: user.givenName ?? undefined,
    family_name: user.familyName ?? undefined,
    preferred_username: user.username ?? undefined,
  }),
  // Only an admin can set it.
  email: ({ user }) => (user.email ? { email: user.email, email_verified: true } : {}),
  groups: async ({ store, user }) => ({ groups: await store.groups.of(user.id) }),
  mid_profile: ({ proof }) => ({ mid_profile_serial: proof.authentication.serial, ...proof.profile }),
  mid_location: ({
    proof: {
      authentication: { location },
    },
  }) => ({
    mid_geo_country: location?.country,
    mid_geo_accuracy: location?.accuracy,
    mid_geo_device_confidence: location?.deviceConfidence,
    mid_geo_location_confidence: location?.locationConfidence,
    mid_geo_timestamp: location?.timestamp,
  }),
  // At 9 kB, it would make an ID token too large for a cookie or a header.
  async mid_cms({
    store,
    proof: {
      authentication: { evidenceId },
    },
    use,
  }) {
    const evidence =
      use === 'userinfo' && evidenceId !== null ? await store.evidence.get(evidenceId) : undefined;
    return {
      mid_cms_content: evidence && Buffer.from(evidence.signature).toString('base64'),
      mid_cms_text: evidence?.text,
    };
  },
};

export async function claimsFor(scopes: Scope[], sources: Sources): Promise<AccountClaims> {
  const { client, user } = sources;
  const claims = { sub: user.id, ...offerAttributes({ client, user, scopes }) };
  for (const scope of scopes) Object.assign(claims, await READERS[scope]?.(sources));
  return claims;
}
