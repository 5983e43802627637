import { z } from 'zod';
import type { Answer, FaultAnswer, Message, StatusAnswer } from './messages.ts';
import { unavailable, type Unavailable } from './outcome.ts';
import type { HttpAnswer } from './transport.ts';

/** Numbers mostly arrive as strings, but not always. */
const scalar = z.union([z.string(), z.number().transform(String)]);

/** For parts whose absence is judged later, or does not matter. */
function ifReadable<T>(schema: z.ZodType<T>): z.ZodType<T | undefined> {
  return schema.optional().catch(undefined);
}

/** `208`, `_208` or `mss:_208`. */
const code = scalar
  .transform((value) => /^(?:[\w-]+:)?_?(\d{1,6})$/.exec(value.trim())?.[1])
  .pipe(z.string().transform(Number));

const assistance = z.object({ PortalUrl: z.string().optional() });

const fault = z
  .object({
    Code: z.object({ SubCode: z.object({ Value: code }) }),
    Reason: ifReadable(z.string()),
    Detail: ifReadable(z.string()),
    UserAssistance: ifReadable(z.union([z.array(assistance), assistance.transform((one) => [one])])),
  })
  .transform((body): FaultAnswer => ({
    kind: 'fault',
    code: body.Code.SubCode.Value,
    detail: body.Detail ?? body.Reason,
    portalUrl: body.UserAssistance?.find((entry) => entry.PortalUrl)?.PortalUrl,
  }));

const status = z
  .object({
    Status: z.object({ StatusCode: z.object({ Value: code }), StatusMessage: ifReadable(z.string()) }),
    AP_Info: ifReadable(z.object({ AP_TransID: z.string() })),
    // An object in the recordings, a bare value in the guide.
    MobileUser: ifReadable(z.union([scalar, z.object({ MSISDN: scalar }).transform((user) => user.MSISDN)])),
    MSSP_TransID: scalar.nullish(),
    SignatureProfile: ifReadable(z.string()),
    MSS_Signature: ifReadable(z.object({ Base64Signature: z.string() })),
  })
  .transform((body): StatusAnswer => ({
    kind: 'status',
    code: body.Status.StatusCode.Value,
    detail: body.Status.StatusMessage,
    apTransId: body.AP_Info?.AP_TransID,
    msisdn: body.MobileUser,
    transactionId: body.MSSP_TransID ?? undefined,
    profile: body.SignatureProfile,
    base64Signature: body.MSS_Signature?.Base64Signature,
  }));

const envelope = z.object({
  Fault: fault.nullish(),
  MSS_SignatureResp: status.nullish(),
  MSS_StatusResp: status.nullish(),
});

const WRAPPERS = { signature: 'MSS_SignatureResp', status: 'MSS_StatusResp' } as const;

export function decodeRestAnswer(operation: Message['operation'], http: HttpAnswer): Answer | Unavailable {
  const body = readEnvelope(http.body);
  if (body?.Fault) return body.Fault;
  const wrapper = WRAPPERS[operation];
  const answer = http.status === 200 ? body?.[wrapper] : undefined;
  return (
    answer ?? unavailable('unreadable', `HTTP ${http.status} with neither a valid ${wrapper} nor a fault`)
  );
}

/** The base64 signature in a saved answer to a signature request or a status query. */
export function signatureInRestAnswer(json: string): string | undefined {
  const body = readEnvelope(json);
  return (body?.MSS_SignatureResp ?? body?.MSS_StatusResp)?.base64Signature;
}

function readEnvelope(json: string): z.output<typeof envelope> | undefined {
  try {
    return envelope.parse(JSON.parse(json));
  } catch {
    return undefined;
  }
}
