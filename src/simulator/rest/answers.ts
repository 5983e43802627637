import type { Fault } from '../faults.ts';
import { type Acknowledgement, type Answer, SERVICE_URI, STATUS_NAMES } from '../service/messages.ts';

export function writeAcknowledgement(acknowledgement: Acknowledgement): object {
  return {
    MSS_SignatureResp: {
      ...commonFields(acknowledgement),
      MSSP_TransID: acknowledgement.transactionId,
      SignatureProfile: acknowledgement.profile,
    },
  };
}

/** As recorded, it names neither the transaction nor the profile. */
export function writeStatus(answer: Answer): object {
  return { MSS_StatusResp: commonFields(answer) };
}

export function writeFault({ code, blame, message, reason, portalUrl }: Fault): object {
  return {
    Fault: {
      Code: {
        SubCode: { Value: `_${code}`, ValueNs: 'http://uri.etsi.org/TS102204/v1.1.2#' },
        Value: blame,
        ValueNs: 'http://www.w3.org/2003/05/soap-envelope',
      },
      Detail: message,
      Reason: reason,
      ...(portalUrl && { UserAssistance: [{ PortalUrl: portalUrl }] }),
    },
  };
}

function commonFields({ echo, answeredAt, msisdn, status, signature }: Answer): object {
  return {
    AP_Info: { AP_ID: echo.apId, AP_TransID: echo.apTransId, Instant: new Date(echo.instant).toISOString() },
    MSSP_Info: { Instant: answeredAt.toISOString(), MSSP_ID: { URI: SERVICE_URI } },
    ...(signature && { MSS_Signature: { Base64Signature: signature.toString('base64') } }),
    // The service answers 1.1 even to a request in 1.2.
    MajorVersion: '1',
    MinorVersion: '1',
    MobileUser: { MSISDN: msisdn },
    Status: { StatusCode: { Value: String(status) }, StatusMessage: STATUS_NAMES[status] },
  };
}
