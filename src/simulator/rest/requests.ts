import { z } from 'zod';
import { Fault } from '../faults.ts';
import {
  checkVersion,
  PROFILE_FLAGS,
  type ProfileRequest,
  type ReceiptRequest,
  type RequestHeader,
  type SignatureRequest,
  type StatusRequest,
} from '../service/messages.ts';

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

const MobileUser = z.object({ MSISDN: z.string() });

const data = z
  .object({ Data: z.string(), Encoding: z.string(), MimeType: z.string() })
  .transform(({ Data, Encoding, MimeType }) => ({ text: Data, encoding: Encoding, mimeType: MimeType }));

const additionalService = z.object({
  Description: z.string(),
  UserLang: z.object({ Value: z.string() }).nullish(),
  App2App: z.object({ RedirectUri: z.string() }).nullish(),
  // A policy for the service to enforce is refused: ignoring it would look like enforcing it.
  GeoFencingRequest: z.null().optional(),
});

const signatureBody = z.object({
  MSS_SignatureReq: message.extend({
    MessagingMode: z.enum(['asynch', 'synch']),
    MobileUser,
    SignatureProfile: z.string(),
    TimeOut: z.string(),
    DataToBeSigned: data,
    AdditionalServices: z.array(additionalService),
  }),
});

const statusBody = z.object({ MSS_StatusReq: message.extend({ MSSP_TransID: z.string() }) });

const receiptExtension = z.object({
  ReceiptMessagingMode: z.string(),
  UserAck: z.string(),
  ReceiptProfile: z.object({ Language: z.string(), ReceiptProfileURI: z.string() }),
});

const receiptBody = z.object({
  MSS_ReceiptReq: message.extend({
    MSSP_TransID: z.string(),
    MobileUser,
    Message: data,
    Status: z.object({
      StatusCode: z.object({ Value: z.string() }),
      StatusDetail: z.object({ ReceiptRequestExtension: receiptExtension.optional() }).optional(),
    }),
  }),
});

const flag = z.literal([true, false, 'true', 'false']).optional();

const profileBody = z.object({
  MSS_ProfileReq: message.extend({
    MobileUser,
    Params: z.string().optional(),
    GetAutoActivation: flag,
    GetServerSideSignature: flag,
    GetRecoveryCodeCreated: flag,
    GetCertificates: flag,
  }),
});

export function readSignatureRequest(body: unknown, versions: readonly string[]): SignatureRequest {
  const request = parse(signatureBody, body).MSS_SignatureReq;
  return {
    header: readHeader(request, versions),
    mode: request.MessagingMode === 'synch' ? 'sync' : 'async',
    msisdn: request.MobileUser.MSISDN,
    profile: request.SignatureProfile,
    timeout: request.TimeOut,
    data: request.DataToBeSigned,
    services: request.AdditionalServices.map(({ Description, UserLang, App2App }) => ({
      uri: Description,
      language: UserLang?.Value,
      redirectUri: App2App?.RedirectUri,
    })),
  };
}

export function readStatusRequest(body: unknown): StatusRequest {
  const request = parse(statusBody, body).MSS_StatusReq;
  return { header: readHeader(request, ['1.1']), transactionId: request.MSSP_TransID };
}

export function readReceiptRequest(body: unknown): ReceiptRequest {
  const request = parse(receiptBody, body).MSS_ReceiptReq;
  const extension = request.Status.StatusDetail?.ReceiptRequestExtension;
  return {
    header: readHeader(request, ['1.1']),
    transactionId: request.MSSP_TransID,
    msisdn: request.MobileUser.MSISDN,
    statusCode: request.Status.StatusCode.Value,
    message: request.Message,
    extension: extension && {
      mode: extension.ReceiptMessagingMode,
      userAck: extension.UserAck,
      language: extension.ReceiptProfile.Language,
      profile: extension.ReceiptProfile.ReceiptProfileURI,
    },
  };
}

export function readProfileRequest(body: unknown): ProfileRequest {
  const request = parse(profileBody, body).MSS_ProfileReq;
  return {
    header: readHeader(request, ['1.1', '2.0']),
    msisdn: request.MobileUser.MSISDN,
    params: request.Params,
    flags: PROFILE_FLAGS.filter((name) => String(request[name]) === 'true'),
  };
}

function readHeader(request: z.infer<typeof message>, versions: readonly string[]): RequestHeader {
  const { MajorVersion, MinorVersion, AP_Info, MSSP_Info } = request;
  return {
    version: checkVersion(MajorVersion, MinorVersion, versions),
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
