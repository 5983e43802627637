import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request } from 'node:https';
import { json, text } from 'node:stream/consumers';

export const SIGN = '/rest/service/sign';
export const STATUS = '/rest/service/status';
export const RECEIPT = '/rest/service/receipt';
export const PROFILE = '/rest/service/profile';
export const ALL_PARAMS = 'sscds state certs pinstatus rcstatus aastatus carddetails';
export const TEXT = 'Test: Sign in to Zürich Bank? (K7M2-9QXA)';

let numbersUsed = 0;

/** A number that no other test of the file has used. */
export function freshNumber() {
  numbersUsed += 1;
  return `+4179${1_000_000 + numbersUsed}`;
}

/** Sets, or with undefined leaves out, the field at a dotted path. */
export const setting = (path, value) => (message) => {
  const names = path.split('.');
  const last = names.pop();
  names.reduce((object, name) => object[name], message)[last] = value;
};

/** Edits of a signature request. */
export const synchronous = setting('MessagingMode', 'synch');
export const withProfile = (name) => setting('SignatureProfile', `http://mid.swisscom.ch/${name}`);
export const withService = (name, fields) => (message) =>
  message.AdditionalServices.push({ Description: `http://mid.swisscom.ch/as#${name}`, ...fields });
export const withApproval = (approval) =>
  setting('DataToBeSigned', {
    Data: typeof approval === 'string' ? approval : JSON.stringify(approval),
    Encoding: 'UTF-8',
    MimeType: 'application/vnd.mobileid.txn-approval',
  });

/** The edit that makes a receipt ask for the user's answer. */
export const acknowledged = (message) => {
  const ReceiptProfile = { Language: 'EN', ReceiptProfileURI: 'http://mss.swisscom.ch/synch' };
  message.Status.StatusDetail = {
    ReceiptRequestExtension: { ReceiptMessagingMode: 'synch', UserAck: 'true', ReceiptProfile },
  };
};

export const messageOf = ({ body }) => Object.values(body)[0];

function edited(message, edits) {
  for (const edit of edits) edit?.(message);
  return message;
}

/** The number of a fault, or else of a status. Faults must come as HTTP 500 and statuses as 200. */
export function codeOf({ status, body }) {
  if (status === 500) return Number(body.Fault.Code.SubCode.Value.slice(1));
  if (status !== 200) throw new Error(`Unexpected HTTP status ${status}`);
  return Number(messageOf({ body }).Status.StatusCode.Value);
}

export function signatureOf(answer) {
  return Buffer.from(messageOf(answer).MSS_Signature.Base64Signature, 'base64');
}

/** Talks to a simulator in raw HTTPS, sharing nothing with the product's own client. */
export function rawProvider(settings, clock = () => new Date()) {
  const header = (MinorVersion) => ({
    MajorVersion: '1',
    MinorVersion,
    AP_Info: {
      AP_ID: settings.MID_AP_ID,
      AP_PWD: 'unused',
      AP_TransID: `T${randomUUID()}`,
      Instant: clock().toISOString(),
    },
    MSSP_Info: { MSSP_ID: { URI: 'http://mid.swisscom.ch/' }, Instant: clock().toISOString() },
  });

  /** `edits` may change the message before it is wrapped. */
  function signatureBody(number, ...edits) {
    const message = {
      ...header('2'),
      MessagingMode: 'asynch',
      MobileUser: { MSISDN: number },
      SignatureProfile: 'http://mid.swisscom.ch/MID/v1/AuthProfile1',
      TimeOut: '80',
      DataToBeSigned: { Data: TEXT, Encoding: 'UTF-8', MimeType: 'text/plain' },
      AdditionalServices: [
        { Description: 'http://mss.ficom.fi/TS102204/v1.0.0#userLang', UserLang: { Value: 'EN' } },
      ],
    };
    return { MSS_SignatureReq: edited(message, edits) };
  }

  function statusBody(acknowledgement, edit) {
    const message = { ...header('1'), MSSP_TransID: acknowledgement.body.MSS_SignatureResp.MSSP_TransID };
    edit?.(message);
    return { MSS_StatusReq: message };
  }

  function receiptBody(acknowledgement, ...edits) {
    const { MSSP_TransID, MobileUser } = messageOf(acknowledgement);
    const message = {
      ...header('1'),
      MSSP_TransID,
      MobileUser: { ...MobileUser },
      Status: { StatusCode: { Value: '100' } },
      Message: { Data: 'Signed in.', Encoding: 'UTF-8', MimeType: 'text/plain' },
    };
    return { MSS_ReceiptReq: edited(message, edits) };
  }

  function profileBody(number, ...edits) {
    const message = { ...header('0'), MajorVersion: '2', MobileUser: { MSISDN: number }, Params: ALL_PARAMS };
    return { MSS_ProfileReq: edited(message, edits) };
  }

  async function post(path, body, options = {}) {
    const outgoing = request(`${settings.MID_URL}${path}`, {
      method: 'POST',
      headers: { 'Content-Type': 'application/json;charset=UTF-8', Accept: 'application/json' },
      ca: readFileSync(settings.MID_TLS_CA),
      cert: readFileSync(settings.MID_CLIENT_CERT),
      key: readFileSync(settings.MID_CLIENT_KEY),
      ...options,
    });
    outgoing.end(typeof body === 'string' ? body : JSON.stringify(body));
    const [response] = await once(outgoing, 'response');
    const read = path.startsWith('/soap/') ? text : json;
    return { status: response.statusCode, date: response.headers.date, body: await read(response) };
  }

  const sign = (number, ...edits) => post(SIGN, signatureBody(number, ...edits));
  const receipt = (acknowledgement, ...edits) => post(RECEIPT, receiptBody(acknowledgement, ...edits));
  const profile = (number, ...edits) => post(PROFILE, profileBody(number, ...edits));
  const status = (acknowledgement, edit) => post(STATUS, statusBody(acknowledgement, edit));

  /** Rings the phone, approves, and gives the status answer. */
  async function signedBy(phone, ...edits) {
    const acknowledgement = await sign(phone.number, ...edits);
    if (phone.request) phone.approve();
    return status(acknowledgement);
  }

  return {
    signatureBody,
    statusBody,
    receiptBody,
    profileBody,
    post,
    sign,
    status,
    receipt,
    profile,
    signedBy,
  };
}
