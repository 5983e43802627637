import type { Language } from '../../basics/language.ts';
import type { LocationService } from '../terms/location.ts';
import type { Msisdn } from '../terms/msisdn.ts';
import type { HttpRequest } from './transport.ts';

export const MSSP_URI = 'http://mid.swisscom.ch/';
export const RECEIPT_PROFILE_URI = 'http://mss.swisscom.ch/synch';
export const PROFILE_PARAMS = 'sscds state certs pinstatus rcstatus aastatus carddetails';
export const SERVICE_URIS = {
  language: 'http://mss.ficom.fi/TS102204/v1.0.0#userLang',
  geofencing: 'http://mid.swisscom.ch/as#geofencing',
  subscriber_info: 'http://mid.swisscom.ch/as#subscriberInfo',
  app2app: 'http://mid.swisscom.ch/as#app2app',
} as const;

/** The `AP_Info` that heads every request. */
export interface ApInfo {
  apId: string;
  apPassword: string;
  apTransId: string;
  instant: Date;
}

/** What the phone is to show. */
export interface Content {
  mimeType: string;
  encoding: 'UTF-8' | 'BASE64';
  data: string;
}

export interface SignatureMessage {
  operation: 'signature';
  msisdn: Msisdn;
  content: Content;
  language: Language;
  profileUri: string;
  mode: 'async' | 'sync';
  timeoutSeconds: number;
  location?: LocationService;
  app2app?: { redirectUri: string };
}

export interface StatusMessage {
  operation: 'status';
  transactionId: string;
}

export interface ReceiptMessage {
  operation: 'receipt';
  transactionId: string;
  msisdn: Msisdn;
  content: Content;
  language: Language;
  acknowledge: boolean;
}

export interface ProfileMessage {
  operation: 'profile';
  msisdn: Msisdn;
}

/** A request, whatever its encoding. */
export type Message = SignatureMessage | StatusMessage | ReceiptMessage | ProfileMessage;

/** How messages look on the wire. An encoding translates and decides nothing. */
export interface Encoding {
  encode(message: Message, apInfo: ApInfo): HttpRequest;
  /** Gives the answer in the shape that REST has, unchecked, or undefined if it is not well-formed. */
  decode(body: string): unknown;
}

export function plainText(data: string): Content {
  return { mimeType: 'text/plain', encoding: 'UTF-8', data };
}
