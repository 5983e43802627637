import type { Language } from './language.ts';
import type { Msisdn } from './msisdn.ts';
import type { Unavailable } from './outcome.ts';
import type { HttpAnswer, HttpRequest } from './transport.ts';

export const MSSP_URI = 'http://mid.swisscom.ch/';
export const USER_LANGUAGE_SERVICE = 'http://mss.ficom.fi/TS102204/v1.0.0#userLang';
/** Deprecated, but the only profile that every provider may use. */
export const DEFAULT_PROFILE = 'http://mid.swisscom.ch/MID/v1/AuthProfile1';

/** The `AP_Info` that heads every request. */
export interface ApInfo {
  apId: string;
  apPassword: string;
  apTransId: string;
  instant: Date;
}

export interface SignatureMessage {
  operation: 'signature';
  apInfo: ApInfo;
  msisdn: Msisdn;
  text: string;
  language: Language;
  profile: string;
  timeoutSeconds: number;
}

export interface StatusMessage {
  operation: 'status';
  apInfo: ApInfo;
  transactionId: string;
}

/** A request, whatever its encoding. */
export type Message = SignatureMessage | StatusMessage;

/** An answer with a status code, as it came: nothing in it has been compared with the request. */
export interface StatusAnswer {
  kind: 'status';
  code: number;
  detail?: string;
  apTransId?: string;
  msisdn?: string;
  transactionId?: string;
  profile?: string;
  base64Signature?: string;
}

export interface FaultAnswer {
  kind: 'fault';
  code: number;
  detail?: string;
  portalUrl?: string;
}

export type Answer = StatusAnswer | FaultAnswer;

/** How messages look on the wire. An encoding translates and decides nothing. */
export interface Encoding {
  encode(message: Message): HttpRequest;
  decode(operation: Message['operation'], answer: HttpAnswer): Answer | Unavailable;
}
