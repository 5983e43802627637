import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request } from 'node:https';
import { json } from 'node:stream/consumers';

export const SIGN = '/rest/service/sign';
export const STATUS = '/rest/service/status';
export const TEXT = 'Test: Sign in to Zürich Bank? (K7M2-9QXA)';

let numbersUsed = 0;

/** A number that no other test of the file has used. */
export function freshNumber() {
  numbersUsed += 1;
  return `+4179${1_000_000 + numbersUsed}`;
}

/** The number of a fault, or else of a status. Faults must come as HTTP 500 and statuses as 200. */
export function codeOf({ status, body }) {
  if (status === 500) return Number(body.Fault.Code.SubCode.Value.slice(1));
  if (status !== 200) throw new Error(`Unexpected HTTP status ${status}`);
  return Number((body.MSS_SignatureResp ?? body.MSS_StatusResp).Status.StatusCode.Value);
}

export function signatureOf({ body }) {
  return Buffer.from(body.MSS_StatusResp.MSS_Signature.Base64Signature, 'base64');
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

  /** `edit` may change the message before it is wrapped. */
  function signatureBody(number, edit) {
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
    edit?.(message);
    return { MSS_SignatureReq: message };
  }

  function statusBody(acknowledgement, edit) {
    const message = { ...header('1'), MSSP_TransID: acknowledgement.body.MSS_SignatureResp.MSSP_TransID };
    edit?.(message);
    return { MSS_StatusReq: message };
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
    return { status: response.statusCode, body: await json(response) };
  }

  const sign = (number, edit) => post(SIGN, signatureBody(number, edit));
  const status = (acknowledgement, edit) => post(STATUS, statusBody(acknowledgement, edit));

  /** Rings the phone, approves, and gives the status answer. */
  async function signedBy(phone) {
    const acknowledgement = await sign(phone.number);
    if (phone.request) phone.approve();
    return status(acknowledgement);
  }

  return { signatureBody, statusBody, post, sign, status, signedBy };
}
