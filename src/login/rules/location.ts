import { isSupportedCountry } from 'libphonenumber-js';
import type { Refusal } from '../../directory/audit/refusals.ts';
import type { Client } from '../../directory/clients/clients.ts';
import { TOLERATED_SKEW_MS } from '../../mobileid/terms/timeouts.ts';
import type { Demands, Findings } from '../../store/tables/attempt-details.ts';
import { type Contract, ContractError } from './contract.ts';
import { WishError, type Wishes } from './wishes.ts';

/** As Swisscom suggests. Subscriber info comes with no confidence at all. */
const USUAL_MIN_CONFIDENCE = { geofencing: 0.7, subscriber_info: 0 };

/** Where the phone must be, and how sure of it we must be. Nothing if that does not matter. */
export function locationDemand(
  client: Client,
  { locationService }: Contract,
  { inSwitzerland }: Wishes,
): Demands['location'] {
  const { countries, refusedCountries, minConfidence, minDeviceConfidence, maxLocationAge } = client;
  const hasThreshold = (minConfidence ?? minDeviceConfidence ?? maxLocationAge) !== undefined;
  if (!inSwitzerland && countries.length === 0 && refusedCountries.length === 0 && !hasThreshold)
    return undefined;
  const demand = {
    countries,
    refusedCountries,
    minConfidence: minConfidence ?? USUAL_MIN_CONFIDENCE[locationService],
    minDeviceConfidence,
    maxAge: maxLocationAge,
  };
  if (inSwitzerland && !allows(demand, 'CH'))
    throw new WishError('the request needs a location in Switzerland, which this client does not allow');
  if (locationService === 'subscriber_info' && (minConfidence || minDeviceConfidence || maxLocationAge)) {
    throw new ContractError(
      'this client demands a confidence or an age of the location, which MID_LOCATION=subscriber_info never tells',
    );
  }
  return inSwitzerland ? { ...demand, countries: ['CH'] } : demand;
}

/** What the answer leaves out meets no demand. `at` is when the signature was admitted. */
export function locationRefusal(
  demand: Demands['location'],
  { location, locationFailure }: Findings,
  at: Date,
): Refusal | undefined {
  if (!demand) return undefined;
  if (!location)
    return { reason: 'location_missing', detail: locationFailure ?? 'The answer had no location.' };
  const { country, locationConfidence = 0, deviceConfidence = 0, timestamp } = location;
  const detail = `${country}, with a confidence of ${locationConfidence}`;
  if (!allows(demand, country)) return { reason: 'country_not_allowed', detail };
  if (deviceConfidence < (demand.minDeviceConfidence ?? 0))
    return { reason: 'device_untrusted', detail: `The device confidence is ${deviceConfidence}.` };
  if (demand.maxAge !== undefined && !isRecent(timestamp, demand.maxAge, at))
    return { reason: 'location_outdated', detail: `The location is of ${timestamp ?? 'an unknown time'}.` };
  return locationConfidence >= demand.minConfidence ? undefined : { reason: 'location_uncertain', detail };
}

/** A code that names no country, such as ZZ, may stand for a refused one. */
function allows(
  { countries, refusedCountries = [] }: NonNullable<Demands['location']>,
  country: string,
): boolean {
  if (countries.length > 0 && !countries.includes(country)) return false;
  return (
    refusedCountries.length === 0 || (isSupportedCountry(country) && !refusedCountries.includes(country))
  );
}

/** A time in the future says nothing about the age. */
function isRecent(timestamp: string | undefined, maxAgeSeconds: number, at: Date): boolean {
  const age = at.getTime() - Date.parse(timestamp ?? '');
  return age <= maxAgeSeconds * 1000 && age >= -TOLERATED_SKEW_MS;
}
