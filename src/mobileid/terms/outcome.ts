import type { Location } from './location.ts';
import type { Method } from './profiles.ts';

/** The faults of reference guide 8.4, the two statuses that also mean "refused", and 450 of Swisscom's Java client. */
const FAULTS = [
  [101, 'WRONG_PARAM'],
  [102, 'MISSING_PARAM'],
  [103, 'WRONG_DATA_LENGTH'],
  [104, 'UNAUTHORIZED_ACCESS'],
  [105, 'UNKNOWN_CLIENT'],
  [107, 'INAPPROPRIATE_DATA'],
  [108, 'INCOMPATIBLE_INTERFACE'],
  [109, 'UNSUPPORTED_PROFILE'],
  [208, 'EXPIRED_TRANSACTION'],
  [209, 'OTA_ERROR'],
  [401, 'USER_CANCEL'],
  [402, 'PIN_NR_BLOCKED'],
  [403, 'CARD_BLOCKED'],
  [404, 'NO_KEY_FOUND'],
  [406, 'PB_SIGNATURE_PROCESS'],
  [422, 'NO_CERT_FOUND'],
  [450, 'GEOFENCING_POLICY_VIOLATION'],
  [501, 'REVOKED_CERTIFICATE'],
  [503, 'INVALID_SIGNATURE'],
  [900, 'INTERNAL_ERROR'],
] as const;

export type FaultName = (typeof FAULTS)[number][1] | 'UNKNOWN';

/** The phone has not answered yet: keep polling. */
export interface Pending {
  kind: 'pending';
  /** Swisscom's `MSSP_TransID`. */
  transactionId: string;
  /** Only the answer to the signature request can name it: keep it for the signature. */
  method?: Method;
  /** Opens the App, if App2App was asked for. Always `mobileid:` or `https:`. */
  appUrl?: string;
  /** The service's clock. */
  serverTime?: Date;
}

/** The service handed over a signature. It proves nothing until `verifySignature` has accepted it. */
export interface Signed {
  kind: 'signed';
  transactionId: string;
  signature: Uint8Array;
  method?: Method;
  /** Missing if the answer has none, even when one was asked for. */
  location?: Location;
  serverTime?: Date;
}

/** The service refused. */
export interface Fault {
  kind: 'fault';
  code: number;
  name: FaultName;
  /** For the log only: it can name Swisscom's internal hosts. */
  detail: string;
  /** Where the person can fix the problem. Always http(s). */
  portalUrl?: string;
  serverTime?: Date;
}

/** The answer belongs to another request or another number. */
export interface Mismatch {
  kind: 'mismatch';
  detail: string;
}

/** No usable answer came. The request may still have reached the service, and the phone. */
export interface Unavailable {
  kind: 'unavailable';
  cause: 'refused' | 'timeout' | 'tls' | 'network' | 'too_large' | 'unreadable' | 'aborted';
  detail: string;
}

/** How any operation can go wrong. */
export type Failure = Fault | Mismatch | Unavailable;

export type Outcome = Pending | Signed | Failure;

export interface Receipt {
  kind: 'receipt';
  /** What the person did (reference guide 4.3.1), or `sent` if no acknowledgement was asked for. */
  response: 'ok' | 'cancel' | 'timeout' | 'no_response' | 'sent';
}

export interface Alive {
  kind: 'alive';
  serverTime?: Date;
}

export function faultName(code: number): FaultName {
  return FAULTS.find(([known]) => known === code)?.[1] ?? 'UNKNOWN';
}

export function unavailable(cause: Unavailable['cause'], detail: string): Unavailable {
  return { kind: 'unavailable', cause, detail };
}
