/** The service's messages, in no particular encoding. Requests are well-formed but not yet checked. */

export const SERVICE_URI = 'http://mid.swisscom.ch/';

export interface RequestHeader {
  apId: string;
  apPassword: string | undefined;
  apTransId: string;
  instant: string;
  serviceUri: string;
}

export interface SignatureRequest {
  header: RequestHeader;
  mode: 'sync' | 'async';
  msisdn: string;
  profile: string;
  timeout: string;
  data: { text: string; mimeType: string; encoding: string };
  language: string | undefined;
  /** The URIs of the additional services asked for besides the language. */
  otherServices: string[];
}

export interface StatusRequest {
  header: RequestHeader;
  transactionId: string;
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
  /** Digits without the plus, as in the recordings. */
  msisdn: string;
  status: keyof typeof STATUS_NAMES;
  signature?: Buffer;
}

export interface Acknowledgement extends Answer {
  transactionId: string;
  profile: string;
}
