/** The faults of guide 8.4, and 450: each code's name on the wire, and the detail sent when no better one is known. */
const FAULTS = {
  101: ['WRONG_PARAM', 'A parameter is wrong'],
  102: ['MISSING_PARAM', 'A parameter is missing'],
  103: ['WRONG_DATA_LENGTH', 'The text is too long or too short'],
  104: ['UNAUTHORIZED_ACCESS', 'The provider is not authorised'],
  105: ['UNKNOWN_CLIENT', 'MSISDN is unknown'],
  107: ['INAPPROPRIATE_DATA', 'DTBD matching failed'],
  108: ['INCOMPATIBLE_INTERFACE', 'The version is not supported'],
  109: ['UNSUPPORTED_PROFILE', 'The signature profile is not supported'],
  208: ['EXPIRED_TRANSACTION', 'Original request timed out.'],
  209: ['OTA_ERROR', 'The phone could not be reached'],
  401: ['USER_CANCEL', 'The user cancelled on the phone'],
  402: ['PIN_NR_BLOCKED', 'The PIN is blocked'],
  403: ['CARD_BLOCKED', 'The user is suspended'],
  404: ['NO_KEY_FOUND', 'Mobile ID is not activated'],
  406: ['PB_SIGNATURE_PROCESS', 'The phone is busy with another request'],
  422: ['NO_CERT_FOUND', 'The user has no valid certificate'],
  450: ['GEOFENCING_POLICY_VIOLATION', 'The phone is outside the geofence'],
  900: ['INTERNAL_ERROR', 'Something failed inside the service'],
} as const;

export type FaultCode = keyof typeof FAULTS;

/** Guide 6.5: the faults that a user can mend in the operator's portal. */
const SELF_SERVICE: readonly FaultCode[] = [402, 403, 404, 422];
/** A reserved domain, so that following the link tells no real site a phone number. */
const PORTAL = 'https://portal.mobileid.example/';

export function isFaultCode(code: number): code is FaultCode {
  return code in FAULTS;
}

/** A refusal by the service, in no particular encoding. Its message is the fault's detail. */
export class Fault extends Error {
  readonly code: FaultCode;
  readonly reason: string;
  readonly blame: 'Sender' | 'Receiver';
  readonly portalUrl: string | undefined;

  constructor(code: FaultCode, detail: string = FAULTS[code][1], portalUrl?: string) {
    super(detail);
    this.code = code;
    this.reason = FAULTS[code][0];
    this.blame = code < 200 ? 'Sender' : 'Receiver';
    this.portalUrl = portalUrl;
  }
}

/** A fault about one user, with the portal link where the service sends one. */
export function userFault(code: FaultCode, number: string): Fault {
  if (!SELF_SERVICE.includes(code)) return new Fault(code);
  const query = `${code === 402 ? 'resetPin=true&' : ''}msisdn=${number.slice(1)}`;
  return new Fault(code, undefined, `${PORTAL}?${query}`);
}
