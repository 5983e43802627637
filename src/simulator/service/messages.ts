/** The service's messages, in no particular encoding. Requests are well-formed but not yet checked. */

import { Fault } from '../faults.ts';
import type { ReceiptOutcome } from '../phones/receipt.ts';

export const SERVICE_URI = 'http://mid.swisscom.ch/';

export const ADDITIONAL_SERVICES = {
  language: 'http://mss.ficom.fi/TS102204/v1.0.0#userLang',
  geofencing: 'http://mid.swisscom.ch/as#geofencing',
  subscriberInfo: 'http://mid.swisscom.ch/as#subscriberInfo',
  app2app: 'http://mid.swisscom.ch/as#app2app',
} as const;

export interface RequestHeader {
  version: string;
  apId: string;
  apPassword: string | undefined;
  apTransId: string;
  instant: string;
  serviceUri: string;
}

export interface Data {
  text: string;
  mimeType: string;
  encoding: string;
}

export interface AdditionalService {
  uri: string;
  language: string | undefined;
  redirectUri: string | undefined;
}

export interface SignatureRequest {
  header: RequestHeader;
  mode: 'sync' | 'async';
  msisdn: string;
  /** SOAP may leave out these two. */
  profile: string | undefined;
  timeout: string | undefined;
  data: Data;
  services: AdditionalService[];
}

export interface StatusRequest {
  header: RequestHeader;
  transactionId: string;
}

export interface ReceiptRequest extends StatusRequest {
  msisdn: string;
  statusCode: string | undefined;
  message: Data;
  extension: { mode: string; userAck: string; language: string; profile: string } | undefined;
}

export const PROFILE_FLAGS = [
  'GetAutoActivation',
  'GetServerSideSignature',
  'GetRecoveryCodeCreated',
  'GetCertificates',
] as const;

export interface ProfileRequest {
  header: RequestHeader;
  msisdn: string;
  params: string | undefined;
  /** The flags of version 1.1 that are true. */
  flags: (typeof PROFILE_FLAGS)[number][];
}

/** Each encoding checks the version itself, because REST and SOAP differ in them. */
export function checkVersion(major: string, minor: string, versions: readonly string[]): string {
  const version = `${major}.${minor}`;
  if (!versions.includes(version)) throw new Fault(108, `The version must be ${versions.join(' or ')}`);
  return version;
}

export const STATUS_NAMES = {
  100: 'REQUEST_OK',
  500: 'SIGNATURE',
  501: 'REVOKED_CERTIFICATE',
  504: 'OUTSTANDING_TRANSACTION',
} as const;

export interface Answer {
  /** The header of the request that this answers. */
  echo: RequestHeader;
  answeredAt: Date;
  status: keyof typeof STATUS_NAMES;
}

/** Under the names that REST gives them. SOAP has the same in lower case. */
export type Geofencing =
  | Record<'Accuracy' | 'Country' | 'DeviceConfidence' | 'LocationConfidence' | 'Timestamp', string>
  | Record<'ErrorCode' | 'ErrorMessage', string>;

export type ServiceResponse =
  | { service: 'geofencing'; geofencing: Geofencing }
  | { service: 'subscriberInfo'; details: { id: string; value: string }[] }
  | { service: 'app2app'; authUri: string };

export interface StatusAnswer extends Answer {
  /** Digits without the plus, as in the recordings. */
  msisdn: string;
  signature?: Buffer;
  responses: ServiceResponse[];
}

export interface SignatureAnswer extends StatusAnswer {
  transactionId: string;
  profile: string;
}

/** Guide 4.3.1. Both encodings use these names. */
export const RECEIPT_ACKNOWLEDGEMENTS: Record<ReceiptOutcome, Record<string, string>> = {
  ok: { UserAck: 'true', UserResponse: '{"status":"OK"}' },
  cancel: {
    UserAck: 'true',
    UserResponse: '{"status":"CANCEL"}',
    FaultMessage: 'User cancelled the request',
  },
  timeout: {
    UserAck: 'true',
    UserResponse: '{"status":"TIMEOUT"}',
    FaultMessage: 'Timeout waiting response',
  },
  no_response: { UserAck: 'false' },
};

export interface ReceiptAnswer extends Answer {
  /** Only if the request asked for it. */
  outcome: ReceiptOutcome | undefined;
}

export interface UserCertificate {
  algorithm: string;
  state: string;
  /** The user's certificate first, in Base64. */
  chain: { certificate: string; subject: string }[];
}

export interface Device {
  state: string | undefined;
  pinBlocked: boolean | undefined;
  certificate: UserCertificate | undefined;
  card: { mcc: string; mnc: string; network: string } | undefined;
}

/** Both encodings use these names. */
export type UserFlags = Record<
  'AutoActivation' | 'ServerSideSignature' | 'RecoveryCodeCreated',
  boolean | undefined
>;

/** Whatever was not asked for is undefined. */
export type ProfileDetails =
  | { version: '1.1'; flags: UserFlags | undefined; certificates: UserCertificate[] | undefined }
  | { version: '2.0'; flags: UserFlags | undefined; devices: { sim?: Device; app?: Device } | undefined };

export interface ProfileAnswer extends Answer {
  profiles: string[];
  details: ProfileDetails | undefined;
}
