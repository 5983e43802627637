import type { Location, LocationFailure } from '../terms/location.ts';
import type { Geofencing, ServiceResponse } from '../wire/answers.ts';
import { SERVICE_URIS } from '../wire/messages.ts';
import { countryOfMcc } from './mobile-country-codes.ts';

/** 120 and 121 are internal errors, and so `unknown`. */
const GEOFENCING_ERRORS = new Map<number | undefined, LocationFailure>([
  [100, 'feature_off'],
  [101, 'no_fix'],
  [102, 'permission_needed'],
  [103, 'permission_needed'],
  [104, 'restricted'],
  [105, 'services_off'],
  [106, 'airplane_mode'],
  [122, 'provider_not_authorised'],
  [123, 'not_swisscom_sim'],
  [200, 'no_fix'],
  [201, 'app_outdated'],
]);

/** The subscriber info's id for the network in which the phone is registered. */
const CURRENT_OPERATOR = '1901';

/** Undefined if the answer says nothing about a location. */
export function readLocation(services: readonly ServiceResponse[]): Location | undefined {
  const [service, ...others] = services.filter(
    ({ Description }) =>
      Description === SERVICE_URIS.geofencing || Description === SERVICE_URIS.subscriber_info,
  );
  if (!service) return undefined;
  // We ask for one, and would not know which to believe.
  if (others.length > 0) return failed('unknown');
  return service.Description === SERVICE_URIS.geofencing
    ? fromGeofencing(service.Geofencing ?? {})
    : fromSubscriberInfo(service.SubscriberInfo?.Details ?? []);
}

function fromGeofencing(answer: Geofencing): Location {
  if (answer.ErrorCode !== undefined && answer.ErrorCode !== null) {
    const code = decimal(answer.ErrorCode, 999_999);
    return { kind: 'failed', cause: GEOFENCING_ERRORS.get(code) ?? 'unknown', code };
  }
  if (!answer.Country || !/^[A-Za-z]{2}$/.test(answer.Country)) return failed('unknown');
  return {
    kind: 'located',
    country: answer.Country.toUpperCase(),
    accuracy: decimal(answer.Accuracy, Number.MAX_SAFE_INTEGER),
    deviceConfidence: decimal(answer.DeviceConfidence, 1),
    locationConfidence: decimal(answer.LocationConfidence, 1),
    timestamp: answer.Timestamp,
  };
}

/** Reference guide 4.2.3.3. */
function fromSubscriberInfo(details: readonly { id?: string; value?: string }[]): Location {
  if (details.length === 0) return failed('provider_not_authorised');
  const [operator, ...others] = details.filter(({ id }) => id === CURRENT_OPERATOR);
  const network = (others.length === 0 && operator?.value) || '';
  if (network === 'unknown') return failed('roaming');
  if (network === '00000') return failed('not_swisscom_sim');
  const country = /^\d{5,6}$/.test(network) ? countryOfMcc(network.slice(0, 3)) : undefined;
  return country ? { kind: 'located', country } : failed('unknown');
}

function decimal(text: string | undefined, max: number): number | undefined {
  return /^\d+(?:\.\d+)?$/.test(text ?? '') && Number(text) <= max ? Number(text) : undefined;
}

function failed(cause: LocationFailure): Location {
  return { kind: 'failed', cause };
}
