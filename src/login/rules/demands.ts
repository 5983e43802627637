import type { Refusal } from '../../directory/audit/refusals.ts';
import { type Client, CONSOLE_CLIENT_ID } from '../../directory/clients/clients.ts';
import type { Method, ProfileName } from '../../mobileid/terms/profiles.ts';
import type { Demands, Findings } from '../../store/tables/attempt-details.ts';
import { type Authentication, wasSerialKnown } from '../authentication.ts';
import type { LoginRules } from '../login.ts';
import { WishError, type Wishes } from './wishes.ts';

/** As Swisscom suggests. Subscriber info comes with no confidence at all. */
const USUAL_MIN_CONFIDENCE = { geofencing: 0.7, subscriber_info: 0 };

/** What the installation, the client and the request ask of a login. A request can only narrow what the admin set. */
export function demandsOf(client: Client, rules: LoginRules, wishes: Wishes): Demands {
  const approval = typeof wishes.dtbd === 'object';
  const method = narrowed(
    narrowed(client.method ?? rules.method, wishes.method),
    approval ? 'app' : undefined,
  );
  const location = locationDemand(client, rules, wishes);
  const locates = (location !== undefined || wishes.location) && rules.locationService === 'geofencing';
  return {
    // That profile picks a method that can tell its location.
    profile: method === 'any' && locates ? 'geofencing' : method,
    groups: client.groups,
    admin: client.id === CONSOLE_CLIENT_ID,
    location,
    locationWanted: wishes.location,
    knownSerial: wishes.knownSerial,
    userId: wishes.userId,
    approval,
  };
}

/** False once an admin has ruled out what a request under way asks for. */
export function canBeServed(client: Client, rules: LoginRules, wishes: Wishes): boolean {
  try {
    demandsOf(client, rules, wishes);
    return true;
  } catch (error) {
    if (error instanceof WishError) return false;
    throw error;
  }
}

/** An attempt meets the demands of its start. An admin may have made the client stricter since. */
export function meetsClientRules(
  confirmed: Pick<Authentication, 'method' | 'location' | 'numberMatched'>,
  client: Client,
  rules: LoginRules,
): boolean {
  if (client.numberMatching && !confirmed.numberMatched) return false;
  const demands = demandsOf(client, rules, {});
  const method = forcedMethod(demands.profile);
  return (!method || method === confirmed.method) && !locationRefusal(demands, confirmed);
}

export function locationRefusal(
  { location: demand }: Demands,
  { location, locationFailure }: Findings,
): Refusal | undefined {
  if (!demand) return undefined;
  if (!location)
    return { reason: 'location_missing', detail: locationFailure ?? 'The answer had no location.' };
  const { country, locationConfidence = 0 } = location;
  const detail = `${country}, with a confidence of ${locationConfidence}`;
  if (demand.countries.length > 0 && !demand.countries.includes(country)) {
    return { reason: 'country_not_allowed', detail };
  }
  return locationConfidence >= demand.minConfidence ? undefined : { reason: 'location_uncertain', detail };
}

/** Whether an earlier confirmation will do for this request, so that the phone need not be asked. */
export function isGoodFor(
  earlier: Authentication,
  client: Client,
  demands: Demands,
  wishes: Wishes,
): boolean {
  if (client.numberMatching && !earlier.numberMatched) return false;
  // It says nothing about where the person is now, and it signed another application's text.
  if (demands.location || wishes.location || wishes.signature || wishes.dtbd !== undefined) return false;
  const method = forcedMethod(demands.profile);
  if ((method && method !== earlier.method) || (demands.knownSerial && !wasSerialKnown(earlier, wishes)))
    return false;
  const { hints = [] } = wishes;
  return (
    hints.length === 0 ||
    hints.some(
      ({ msisdn, serial = earlier.serial }) => msisdn === earlier.msisdn && serial === earlier.serial,
    )
  );
}

export function forcedMethod(profile: ProfileName): Method | undefined {
  return profile === 'sim' || profile === 'app' ? profile : undefined;
}

function narrowed(allowed: LoginRules['method'], wished: Method | undefined): LoginRules['method'] {
  if (wished && (forcedMethod(allowed) ?? wished) !== wished) {
    throw new WishError(`the request needs the ${wished}, but only the ${allowed} is allowed`);
  }
  return wished ?? allowed;
}

function locationDemand(client: Client, rules: LoginRules, { inSwitzerland }: Wishes): Demands['location'] {
  const { countries, minConfidence } = client;
  if (!inSwitzerland && countries.length === 0 && minConfidence === undefined) return undefined;
  if (inSwitzerland && countries.length > 0 && !countries.includes('CH')) {
    throw new WishError('the request needs a location in Switzerland, which this client does not allow');
  }
  return {
    countries: inSwitzerland ? ['CH'] : countries,
    minConfidence: minConfidence ?? USUAL_MIN_CONFIDENCE[rules.locationService],
  };
}
