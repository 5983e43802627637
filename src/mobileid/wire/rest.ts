import { MSSP_URI, PROFILE_PARAMS, RECEIPT_PROFILE_URI, SERVICE_URIS } from './messages.ts';
import type { ApInfo, Content, Encoding, Message, ReceiptMessage, SignatureMessage } from './messages.ts';
import type { HttpRequest } from './transport.ts';

const HEADERS = { 'content-type': 'application/json;charset=UTF-8', accept: 'application/json' };

const OPERATIONS = {
  signature: { endpoint: 'sign', name: 'MSS_SignatureReq', MajorVersion: '1', MinorVersion: '2' },
  status: { endpoint: 'status', name: 'MSS_StatusReq', MajorVersion: '1', MinorVersion: '1' },
  receipt: { endpoint: 'receipt', name: 'MSS_ReceiptReq', MajorVersion: '1', MinorVersion: '1' },
  profile: { endpoint: 'profile', name: 'MSS_ProfileReq', MajorVersion: '2', MinorVersion: '0' },
} as const;

/** Swisscom's JSON interface. */
export const rest: Encoding = { encode, decode: parseJson };

/** Undefined if it is not JSON. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function encode(message: Message, apInfo: ApInfo): HttpRequest {
  const { endpoint, name, ...version } = OPERATIONS[message.operation];
  const body = { [name]: { ...parties(apInfo), ...version, ...members(message) } };
  return { path: `/rest/service/${endpoint}`, headers: HEADERS, body: JSON.stringify(body) };
}

function parties({ apId, apPassword, apTransId, instant }: ApInfo): object {
  const Instant = instant.toISOString();
  return {
    AP_Info: { AP_ID: apId, AP_PWD: apPassword, AP_TransID: apTransId, Instant },
    // The guide leaves this Instant out, but the OpenAPI file requires it.
    MSSP_Info: { MSSP_ID: { URI: MSSP_URI }, Instant },
  };
}

function members(message: Message): object {
  switch (message.operation) {
    case 'signature':
      return signatureRequest(message);
    case 'status':
      return { MSSP_TransID: message.transactionId };
    case 'receipt':
      return receiptRequest(message);
    case 'profile':
      return { MobileUser: { MSISDN: message.msisdn }, Params: PROFILE_PARAMS };
  }
}

function signatureRequest(message: SignatureMessage): object {
  const { language, location, app2app } = message;
  return {
    MessagingMode: message.mode === 'sync' ? 'synch' : 'asynch',
    TimeOut: String(message.timeoutSeconds),
    MobileUser: { MSISDN: message.msisdn },
    SignatureProfile: message.profileUri,
    DataToBeSigned: content(message.content),
    AdditionalServices: [
      { Description: SERVICE_URIS.language, UserLang: { Value: language.toUpperCase() } },
      location && { Description: SERVICE_URIS[location] },
      app2app && { Description: SERVICE_URIS.app2app, App2App: { RedirectUri: app2app.redirectUri } },
    ].filter(Boolean),
  };
}

function receiptRequest(message: ReceiptMessage): object {
  const ReceiptRequestExtension = {
    ReceiptMessagingMode: 'synch',
    ReceiptProfile: { Language: message.language.toUpperCase(), ReceiptProfileURI: RECEIPT_PROFILE_URI },
    UserAck: 'true',
  };
  return {
    MSSP_TransID: message.transactionId,
    MobileUser: { MSISDN: message.msisdn },
    Status: {
      StatusCode: { Value: '100' },
      ...(message.acknowledge && { StatusDetail: { ReceiptRequestExtension } }),
    },
    Message: content(message.content),
  };
}

function content({ mimeType, encoding, data }: Content): object {
  return { MimeType: mimeType, Encoding: encoding, Data: data };
}
