import { z } from 'zod';
import { Fault } from '../faults.ts';
import type { RequestHeader, SignatureRequest, StatusRequest } from '../service/messages.ts';

const USER_LANG = 'http://mss.ficom.fi/TS102204/v1.0.0#userLang';

const message = z.object({
  MajorVersion: z.string(),
  MinorVersion: z.string(),
  AP_Info: z.object({
    AP_ID: z.string(),
    AP_PWD: z.string().optional(),
    AP_TransID: z.string(),
    Instant: z.string(),
  }),
  MSSP_Info: z.object({ MSSP_ID: z.object({ URI: z.string() }) }),
});

const signatureBody = z.object({
  MSS_SignatureReq: message.extend({
    MessagingMode: z.enum(['asynch', 'synch']),
    MobileUser: z.object({ MSISDN: z.string() }),
    SignatureProfile: z.string(),
    TimeOut: z.string(),
    DataToBeSigned: z.object({ Data: z.string(), Encoding: z.string(), MimeType: z.string() }),
    AdditionalServices: z.array(
      z.object({ Description: z.string(), UserLang: z.object({ Value: z.string() }).nullish() }),
    ),
  }),
});

const statusBody = z.object({ MSS_StatusReq: message.extend({ MSSP_TransID: z.string() }) });

export function isStatusRequest(body: unknown): boolean {
  return typeof body === 'object' && body !== null && 'MSS_StatusReq' in body;
}

export function readSignatureRequest(body: unknown, versions: readonly string[]): SignatureRequest {
  const request = parse(signatureBody, body).MSS_SignatureReq;
  const { Data, MimeType, Encoding } = request.DataToBeSigned;
  const services = request.AdditionalServices;
  return {
    header: readHeader(request, versions),
    mode: request.MessagingMode === 'synch' ? 'sync' : 'async',
    msisdn: request.MobileUser.MSISDN,
    profile: request.SignatureProfile,
    timeout: request.TimeOut,
    data: { text: Data, mimeType: MimeType, encoding: Encoding },
    language: services.find(({ Description }) => Description === USER_LANG)?.UserLang?.Value,
    otherServices: services.map(({ Description }) => Description).filter((uri) => uri !== USER_LANG),
  };
}

export function readStatusRequest(body: unknown): StatusRequest {
  const request = parse(statusBody, body).MSS_StatusReq;
  return { header: readHeader(request, ['1.1']), transactionId: request.MSSP_TransID };
}

/** Versions are checked here and not by the service, because REST and SOAP differ in them. */
function readHeader(request: z.infer<typeof message>, versions: readonly string[]): RequestHeader {
  const { MajorVersion, MinorVersion, AP_Info, MSSP_Info } = request;
  if (!versions.includes(`${MajorVersion}.${MinorVersion}`)) {
    throw new Fault(108, `The version must be ${versions.join(' or ')}`);
  }
  return {
    apId: AP_Info.AP_ID,
    apPassword: AP_Info.AP_PWD,
    apTransId: AP_Info.AP_TransID,
    instant: AP_Info.Instant,
    serviceUri: MSSP_Info.MSSP_ID.URI,
  };
}

function parse<Body>(schema: z.ZodType<Body>, body: unknown): Body {
  const result = schema.safeParse(body, { reportInput: true });
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  const field = issue?.path.join('.') || 'The message';
  throw issue?.input === undefined
    ? new Fault(102, `${field} is missing`)
    : new Fault(101, `${field} is wrong`);
}
