import { type Method, type ProfileName, swisscomName } from '../../mobileid/terms/profiles.ts';
import type { LoginRules } from '../login.ts';
import { WishError } from './wishes.ts';

/** What the operator has told us about the contract with Swisscom. */
export type Contract = Pick<LoginRules, 'method' | 'profiles' | 'locationService'>;

/** A demand that Mobile ID would not meet for this installation. Only the operator can change that. */
export class ContractError extends WishError {}

/** The signature profile that comes closest to the method, among those that the contract has. */
export function profileFor(
  contract: Contract,
  method: 'default' | 'any' | Method,
  location?: 'demanded' | 'wanted',
): ProfileName {
  const { profiles } = contract;
  // Without a list, a profile is tried where a demand has no other way to be met.
  const has = (profile: ProfileName, unlessListed: boolean): boolean =>
    profiles?.includes(profile) ?? unlessListed;
  switch (method) {
    case 'app':
      if (has('app', true)) return 'app';
      throw new ContractError(
        `the App needs Swisscom's profile ${swisscomName('app')}, which MID_PROFILES does not list`,
      );
    case 'sim':
      // The default profile is mapped to the SIM unless agreed otherwise. Its answer must then name the method.
      return has('sim', contract.method === 'sim') ? 'sim' : 'default';
    case 'any':
      // That profile picks a method that can tell its location.
      if (location && contract.locationService === 'geofencing' && has('geofencing', location === 'demanded'))
        return 'geofencing';
      return has('any', true) ? 'any' : 'default';
    case 'default':
      return 'default';
  }
}
