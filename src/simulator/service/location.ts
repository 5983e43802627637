import { later } from '../../basics/clock.ts';
import { type Method, OTHER_OPERATOR } from '../phones/setup.ts';
import type { Signed } from '../phones/transaction.ts';
import type { ContractKind } from './gate.ts';
import { ADDITIONAL_SERVICES, type Geofencing, type ServiceResponse } from './messages.ts';

/** Guide 4.2.3.3: the detail that names the current network. */
const CURRENT_OPERATOR = '1901';
const NOT_PERMITTED = 122;
const NOT_A_SWISSCOM_SIM = 123;
/** In metres. Swisscom documents 0 for every SIM. */
const USUAL_ACCURACY: Record<Method, number> = { sim: 0, app: 16 };

const GEOFENCING_ERRORS: Record<number, string> = {
  100: 'Geofencing is switched off in the App',
  101: 'The App could not find the location in time',
  102: 'The App has not been given access to the location yet',
  103: 'The App was denied access to the location',
  104: 'A restriction on the phone forbids location services',
  105: 'Location services are switched off on the phone',
  106: 'The phone is in flight mode',
  120: 'The App failed to give a location',
  121: 'Something failed inside the service',
  [NOT_PERMITTED]: 'The provider may not use geofencing',
  [NOT_A_SWISSCOM_SIM]: 'The SIM is not from Swisscom',
  200: 'The App sent no location',
  201: 'The App is too old for geofencing',
};

/** The answers to the location services among `services`. They come with a signature only. */
export function locationResponses(
  services: string[],
  method: Method,
  signed: Signed,
  contract: ContractKind,
): ServiceResponse[] {
  const { network, misbehave } = signed.setup;
  if (misbehave === 'no_location') return [];
  const isPermitted = contract === 'full';
  const responses: ServiceResponse[] = [];
  if (services.includes(ADDITIONAL_SERVICES.geofencing)) {
    responses.push({
      service: 'geofencing',
      geofencing: isPermitted ? locate(method, signed) : failure(NOT_PERMITTED),
    });
  }
  if (services.includes(ADDITIONAL_SERVICES.subscriberInfo)) {
    const details = network === '' || !isPermitted ? [] : [{ id: CURRENT_OPERATOR, value: network }];
    responses.push({ service: 'subscriberInfo', details });
  }
  return responses;
}

function locate(method: Method, { setup: { location, network }, signedAt }: Signed): Geofencing {
  if ('errorCode' in location) return failure(location.errorCode);
  if (method === 'sim' && network === OTHER_OPERATOR) return failure(NOT_A_SWISSCOM_SIM);
  return {
    Accuracy: String(location.accuracy ?? USUAL_ACCURACY[method]),
    Country: location.country,
    DeviceConfidence: score(location.deviceConfidence),
    LocationConfidence: score(location.locationConfidence),
    Timestamp: later(signedAt, -1000 * (location.ageSeconds ?? 0)).toISOString(),
  };
}

function failure(code: number): Geofencing {
  return { ErrorCode: String(code), ErrorMessage: GEOFENCING_ERRORS[code] ?? 'No location is known' };
}

function score(confidence = 1): string {
  return Number.isInteger(confidence) ? confidence.toFixed(1) : String(confidence);
}
