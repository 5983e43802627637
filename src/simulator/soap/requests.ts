import { Fault } from '../faults.ts';
import {
  type AdditionalService,
  checkVersion,
  type Data,
  PROFILE_FLAGS,
  type ProfileRequest,
  type ReceiptRequest,
  type RequestHeader,
  type SignatureRequest,
  type StatusRequest,
} from '../service/messages.ts';
import type { Part } from './envelope.ts';
import { messageNames, RECEIPT_EXTENSION, wrapperNames } from './grammar.ts';

export function readSignatureRequest(body: Part): SignatureRequest {
  const message = unwrap(body, 'MSS_Signature', 'MSS_SignatureReq');
  const profile = message.optionalChild('mss:SignatureProfile');
  return {
    header: readHeader(message, ['1.1']),
    mode: readMode(message.attribute('MessagingMode')),
    msisdn: readMsisdn(message),
    profile: profile && readUri(profile),
    timeout: message.optionalAttribute('TimeOut'),
    data: readData(message.child('mss:DataToBeSigned')),
    services: message.child('mss:AdditionalServices').children('mss:Service').map(readService),
  };
}

export function readStatusRequest(body: Part): StatusRequest {
  const message = unwrap(body, 'MSS_StatusQuery', 'MSS_StatusReq');
  return { header: readHeader(message, ['1.1']), transactionId: message.attribute('MSSP_TransID') };
}

export function readReceiptRequest(body: Part): ReceiptRequest {
  const message = unwrap(body, 'MSS_Receipt', 'MSS_ReceiptReq');
  const status = message.optionalChild('mss:Status');
  const extension = status?.optionalChild('mss:StatusDetail')?.optionalChild(...RECEIPT_EXTENSION);
  return {
    header: readHeader(message, ['1.1']),
    transactionId: message.attribute('MSSP_TransID'),
    msisdn: readMsisdn(message),
    statusCode: status?.child('mss:StatusCode').attribute('Value'),
    message: readData(message.child('mss:Message')),
    extension: extension && {
      mode: extension.attribute('ReceiptMessagingMode'),
      userAck: extension.attribute('UserAck'),
      language: extension.child('sco:ReceiptProfile').attribute('Language'),
      profile: extension.child('sco:ReceiptProfile').child('sco:ReceiptProfileURI').text.trim(),
    },
  };
}

export function readProfileRequest(body: Part): ProfileRequest {
  const message = unwrap(body, 'MSS_ProfileQuery', 'MSS_ProfileReq');
  return {
    header: readHeader(message, ['1.1', '2.0']),
    msisdn: readMsisdn(message),
    params: message.optionalChild('mss:Params')?.text,
    flags: PROFILE_FLAGS.filter((name) => readFlag(message.optionalChild(`mss:${name}`))),
  };
}

function unwrap(body: Part, operation: string, message: string): Part {
  return body.child(...wrapperNames(operation)).child(...messageNames(message));
}

function readHeader(message: Part, versions: readonly string[]): RequestHeader {
  const provider = message.child('mss:AP_Info');
  return {
    version: checkVersion(message.attribute('MajorVersion'), message.attribute('MinorVersion'), versions),
    apId: provider.attribute('AP_ID'),
    apPassword: provider.optionalAttribute('AP_PWD'),
    apTransId: provider.attribute('AP_TransID'),
    instant: provider.attribute('Instant'),
    serviceUri: message.child('mss:MSSP_Info').child('mss:MSSP_ID').child('mss:URI').text.trim(),
  };
}

function readMode(mode: string): SignatureRequest['mode'] {
  if (mode === 'synch') return 'sync';
  if (mode === 'asynchClientServer') return 'async';
  throw new Fault(101, 'MessagingMode must be synch or asynchClientServer');
}

function readMsisdn(message: Part): string {
  return message.child('mss:MobileUser').child('mss:MSISDN').text;
}

function readUri(part: Part): string {
  return part.child('mss:mssURI').text.trim();
}

function readData(part: Part): Data {
  return { text: part.text, mimeType: part.attribute('MimeType'), encoding: part.attribute('Encoding') };
}

function readService(service: Part): AdditionalService {
  return {
    uri: readUri(service.child('mss:Description')),
    language: service.optionalChild('fi:UserLang')?.text,
    redirectUri: service.optionalChild('mss:App2App')?.child('as:RedirectUri').text,
  };
}

function readFlag(flag: Part | undefined): boolean {
  if (!flag) return false;
  if (!/^\s*(?:true|false|1|0)\s*$/.test(flag.text))
    throw new Fault(101, `${flag.name} must be true or false`);
  return /true|1/.test(flag.text);
}
