import { MSSP_URI, USER_LANGUAGE_SERVICE } from './messages.ts';
import type { ApInfo, Encoding, Message, SignatureMessage, StatusMessage } from './messages.ts';
import { decodeRestAnswer } from './rest-answers.ts';
import type { HttpRequest } from './transport.ts';

const HEADERS = { 'content-type': 'application/json;charset=UTF-8', accept: 'application/json' };

/** Swisscom's JSON interface. */
export const rest: Encoding = { encode, decode: decodeRestAnswer };

function encode(message: Message): HttpRequest {
  switch (message.operation) {
    case 'signature':
      return post('sign', { MSS_SignatureReq: signatureRequest(message) });
    case 'status':
      return post('status', { MSS_StatusReq: statusRequest(message) });
  }
}

function post(endpoint: string, body: object): HttpRequest {
  return { path: `/rest/service/${endpoint}`, headers: HEADERS, body: JSON.stringify(body) };
}

function signatureRequest(message: SignatureMessage): object {
  return {
    ...parties(message.apInfo),
    MajorVersion: '1',
    MinorVersion: '2',
    MessagingMode: 'asynch',
    TimeOut: String(message.timeoutSeconds),
    MobileUser: { MSISDN: message.msisdn },
    SignatureProfile: message.profile,
    DataToBeSigned: { MimeType: 'text/plain', Encoding: 'UTF-8', Data: message.text },
    AdditionalServices: [
      { Description: USER_LANGUAGE_SERVICE, UserLang: { Value: message.language.toUpperCase() } },
    ],
  };
}

function statusRequest(message: StatusMessage): object {
  return {
    ...parties(message.apInfo),
    MajorVersion: '1',
    MinorVersion: '1',
    MSSP_TransID: message.transactionId,
  };
}

function parties({ apId, apPassword, apTransId, instant }: ApInfo): object {
  const Instant = instant.toISOString();
  return {
    AP_Info: { AP_ID: apId, AP_PWD: apPassword, AP_TransID: apTransId, Instant },
    // The guide leaves this Instant out, but the OpenAPI file requires it.
    MSSP_Info: { MSSP_ID: { URI: MSSP_URI }, Instant },
  };
}
