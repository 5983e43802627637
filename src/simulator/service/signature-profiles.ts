import { Fault } from '../faults.ts';
import { type Method, methodsOf, OTHER_OPERATOR, type PhoneSetup } from '../phones/setup.ts';
import type { ContractKind } from './gate.ts';

export const DEFAULT_PROFILE = 'http://mid.swisscom.ch/MID/v1/AuthProfile1';
const GEOFENCING_PROFILE = 'http://mid.swisscom.ch/Any-Geofencing-LoA4';

/** The profiles that force a method, and by which an answer names the one that was used. */
export const PROFILE_OF: Record<Method, string> = {
  sim: 'http://mid.swisscom.ch/STK-LoA4',
  app: 'http://mid.swisscom.ch/Device-LoA4',
};

/** Each profile with the methods that it would take for a user, the preferred one first. */
const PROFILES = new Map<string, (setup: PhoneSetup) => Method[]>([
  ['http://mid.swisscom.ch/Any-LoA4', () => ['sim', 'app']],
  [DEFAULT_PROFILE, () => ['sim', 'app']],
  [`${DEFAULT_PROFILE}.ECC`, ({ keyType }) => (keyType === 'ec' ? ['sim'] : [])],
  [`${DEFAULT_PROFILE}.RSA`, ({ keyType }) => (keyType === 'rsa' ? ['sim'] : [])],
  [PROFILE_OF.sim, () => ['sim']],
  [PROFILE_OF.app, () => ['app']],
  // Only Swisscom's own SIMs can be located.
  [GEOFENCING_PROFILE, ({ network }) => (network === OTHER_OPERATOR ? ['app', 'sim'] : ['sim', 'app'])],
]);

export function checkProfile(profile: string, contract: ContractKind): string {
  if (!PROFILES.has(profile)) throw new Fault(109);
  if (contract === 'ordinary' && profile !== DEFAULT_PROFILE)
    throw new Fault(109, 'The provider may not use this signature profile');
  return profile;
}

export function chooseMethod(profile: string, setup: PhoneSetup, contract: ContractKind): Method {
  // To a provider that may not use the App, its users are unknown.
  if (contract === 'ordinary' && !methodsOf(setup).includes('sim')) throw new Fault(105);
  const method = methodFor(profile, setup);
  if (!method) throw new Fault(109, 'The user has no method for this signature profile');
  return method;
}

/** What a profile query lists. The recorded one leaves out the geofencing profile. */
export function profilesOf(setup: PhoneSetup): string[] {
  return [...PROFILES.keys()].filter(
    (profile) => profile !== GEOFENCING_PROFILE && methodFor(profile, setup),
  );
}

function methodFor(profile: string, setup: PhoneSetup): Method | undefined {
  const owned = methodsOf(setup);
  return PROFILES.get(profile)?.(setup).find((method) => owned.includes(method));
}
