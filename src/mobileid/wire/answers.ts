import { z } from 'zod';
import { unavailable, type Unavailable } from '../terms/outcome.ts';
import { flag, ifReadable, list, scalar } from './fields.ts';
import type { Encoding, Message } from './messages.ts';
import { profileExtension } from './profile-extension.ts';
import type { HttpAnswer } from './transport.ts';

/** `208`, `_208` or `mss:_208`. */
const code = scalar
  .transform((value) => /^(?:[\w-]+:)?_?(\d{1,6})$/.exec(value)?.[1])
  .pipe(z.string().transform(Number));

const moment = z.iso.datetime({ offset: true });

const fault = z
  .object({
    Code: z.object({ SubCode: z.object({ Value: code }) }),
    Reason: ifReadable(z.string()),
    Detail: ifReadable(list(z.string())),
    UserAssistance: ifReadable(list(z.object({ PortalUrl: z.string().optional() }))),
  })
  .transform((body) => ({
    kind: 'fault' as const,
    code: body.Code.SubCode.Value,
    // Each of Swisscom's nodes may add one, with the cause last. It goes first, so that shortening cannot lose it.
    detail:
      body.Detail?.filter((detail) => detail.trim())
        .toReversed()
        .join(' | ') || body.Reason,
    portalUrl: body.UserAssistance?.find((entry) => entry.PortalUrl)?.PortalUrl,
  }));

const geofencing = z.object({
  // An error stays an error when its code cannot be read.
  ErrorCode: scalar.nullish().catch(''),
  Country: ifReadable(scalar),
  Accuracy: ifReadable(scalar),
  DeviceConfidence: ifReadable(scalar),
  LocationConfidence: ifReadable(scalar),
  Timestamp: ifReadable(moment),
});

const serviceResponse = z.object({
  Description: ifReadable(scalar),
  Geofencing: ifReadable(geofencing),
  SubscriberInfo: ifReadable(
    z.object({ Details: list(z.object({ id: ifReadable(scalar), value: ifReadable(scalar) })) }),
  ),
  App2App: ifReadable(z.object({ AuthUri: scalar })),
});

const statusDetail = z.object({
  ReceiptResponseExtension: ifReadable(z.object({ UserAck: flag, UserResponse: ifReadable(z.string()) })),
  ProfileQueryExtension: profileExtension.nullish(),
});

const status = z
  .object({
    Status: z.object({
      StatusCode: z.object({ Value: code }),
      StatusMessage: ifReadable(z.string()),
      StatusDetail: statusDetail.nullish(),
    }),
    AP_Info: ifReadable(z.object({ AP_TransID: z.string() })),
    MSSP_Info: ifReadable(z.object({ Instant: moment })),
    // An object in the recordings, a bare value in the guide.
    MobileUser: ifReadable(z.union([scalar, z.object({ MSISDN: scalar }).transform((user) => user.MSISDN)])),
    MSSP_TransID: scalar.nullish(),
    SignatureProfile: ifReadable(list(scalar)),
    MSS_Signature: ifReadable(z.object({ Base64Signature: z.string() })),
    ServiceResponses: ifReadable(list(serviceResponse)),
  })
  .transform((body) => ({
    kind: 'status' as const,
    code: body.Status.StatusCode.Value,
    detail: body.Status.StatusMessage,
    apTransId: body.AP_Info?.AP_TransID,
    serverTime: body.MSSP_Info && new Date(body.MSSP_Info.Instant),
    msisdn: body.MobileUser,
    transactionId: body.MSSP_TransID ?? undefined,
    profileUris: body.SignatureProfile ?? [],
    base64Signature: body.MSS_Signature?.Base64Signature,
    services: body.ServiceResponses ?? [],
    receipt: body.Status.StatusDetail?.ReceiptResponseExtension,
    profile: body.Status.StatusDetail?.ProfileQueryExtension,
  }));

const envelope = z.object({
  Fault: fault.nullish(),
  MSS_SignatureResp: status.nullish(),
  MSS_StatusResp: status.nullish(),
  MSS_ReceiptResp: status.nullish(),
  MSS_ProfileResp: status.nullish(),
});

const WRAPPERS = {
  signature: 'MSS_SignatureResp',
  status: 'MSS_StatusResp',
  receipt: 'MSS_ReceiptResp',
  profile: 'MSS_ProfileResp',
} as const;

export type Geofencing = z.output<typeof geofencing>;
export type ServiceResponse = z.output<typeof serviceResponse>;
/** An answer with a status code, as it came: nothing in it has been compared with the request. */
export type StatusAnswer = z.output<typeof status>;
export type FaultAnswer = z.output<typeof fault> & { serverTime?: Date };

/** The one reader of both encodings, so that neither can accept what the other refuses. */
export function readAnswer(
  encoding: Encoding,
  operation: Message['operation'],
  http: HttpAnswer,
): StatusAnswer | FaultAnswer | Unavailable {
  const body = envelope.safeParse(encoding.decode(http.body)).data;
  if (body?.Fault) return { ...body.Fault, serverTime: http.date };
  const wrapper = WRAPPERS[operation];
  const answer = http.status === 200 ? body?.[wrapper] : undefined;
  return answer
    ? { ...answer, serverTime: answer.serverTime ?? http.date }
    : unavailable('unreadable', `HTTP ${http.status} with neither a valid ${wrapper} nor a fault`);
}

/** The base64 signature in a decoded answer to a signature request or a status query. */
export function savedSignatureIn(decoded: unknown): string | undefined {
  const body = envelope.safeParse(decoded).data;
  return (body?.MSS_SignatureResp ?? body?.MSS_StatusResp)?.base64Signature;
}
