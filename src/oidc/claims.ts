import type { FindAccount } from 'oidc-provider';
import { mayEnter } from '../directory/groups.ts';
import type { Authentication } from '../login/finish.ts';
import type { Store } from '../store/store.ts';
import { entryOf } from './clients.ts';

export const CLAIMS_BY_SCOPE = {
  openid: ['sub', 'acr', 'amr', 'auth_time'],
  phone: ['phone_number', 'phone_number_verified'],
};

export const ACR_VALUES = ['mid_al3_any', 'mid_al4_any'];

/** Level 4 needs a serial that was known before this login. */
export function acrOf(authentication: Authentication): string {
  return authentication.knownSerial ? 'mid_al4_any' : 'mid_al3_any';
}

/** Names the method only where it is known. */
export function amrOf({ method, locationEnforced }: Authentication): string[] {
  return ['hwk', 'mfa', ...(method ? [`mid_${method}`] : []), ...(locationEnforced ? ['mid_geo'] : [])];
}

/** Someone who is disabled, or may not enter this client, is not found. That closes every door. */
export function accountFinder(store: Store): FindAccount {
  return async ({ oidc }, id) => {
    const user = await store.users.get(id);
    if (!user?.enabled || !user.msisdn || !oidc.client) return undefined;
    const allowed = entryOf(oidc.client).groups;
    if (allowed.length > 0 && !mayEnter(allowed, await store.groups.of(id))) return undefined;
    return {
      accountId: user.id,
      claims: () => ({ sub: user.id, phone_number: user.msisdn, phone_number_verified: true }),
    };
  };
}
