import type { FindAccount } from 'oidc-provider';
import type { Authentication } from '../login/finish.ts';
import type { Store } from '../store/store.ts';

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

/** A disabled user is not found, which closes every door: sign-in, code and userinfo. */
export function accountFinder(store: Store): FindAccount {
  return async (_context, id) => {
    const user = await store.users.get(id);
    if (!user?.enabled) return undefined;
    return {
      accountId: user.id,
      claims: () => ({ sub: user.id, phone_number: user.msisdn, phone_number_verified: true }),
    };
  };
}
