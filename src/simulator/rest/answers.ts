/** JSON leaves out whatever is undefined here. */

import type { Fault } from '../faults.ts';
import {
  ADDITIONAL_SERVICES,
  type Answer,
  type Device,
  type ProfileAnswer,
  type ProfileDetails,
  RECEIPT_ACKNOWLEDGEMENTS,
  type ReceiptAnswer,
  SERVICE_URI,
  type ServiceResponse,
  type SignatureAnswer,
  STATUS_NAMES,
  type StatusAnswer,
  type UserCertificate,
} from '../service/messages.ts';

export function writeSignature(answer: SignatureAnswer): object {
  const { transactionId: MSSP_TransID, profile: SignatureProfile } = answer;
  return { MSS_SignatureResp: { ...signatureFields(answer), MSSP_TransID, SignatureProfile } };
}

/** As recorded, it names neither the transaction nor the profile. */
export function writeStatus(answer: StatusAnswer): object {
  return { MSS_StatusResp: signatureFields(answer) };
}

export function writeReceipt(answer: ReceiptAnswer): object {
  const detail = answer.outcome && {
    ReceiptResponseExtension: {
      ClientAck: 'false',
      NetworkAck: 'false',
      ReceiptMessagingMode: 'synch',
      ...RECEIPT_ACKNOWLEDGEMENTS[answer.outcome],
    },
  };
  return { MSS_ReceiptResp: commonFields(answer, detail) };
}

export function writeProfile(answer: ProfileAnswer): object {
  const detail = answer.details && { ProfileQueryExtension: profileExtension(answer.details) };
  return {
    MSS_ProfileResp: {
      ...commonFields(answer, detail, answer.echo.version),
      SignatureProfile: answer.profiles,
    },
  };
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

/** The service answers 1.1 even to a signature request in 1.2. */
function commonFields({ echo, answeredAt, status }: Answer, StatusDetail?: object, version = '1.1'): object {
  const [MajorVersion, MinorVersion] = version.split('.');
  return {
    AP_Info: { AP_ID: echo.apId, AP_TransID: echo.apTransId, Instant: new Date(echo.instant).toISOString() },
    MSSP_Info: { Instant: answeredAt.toISOString(), MSSP_ID: { URI: SERVICE_URI } },
    MajorVersion,
    MinorVersion,
    Status: { StatusCode: { Value: String(status) }, StatusDetail, StatusMessage: STATUS_NAMES[status] },
  };
}

function signatureFields(answer: StatusAnswer): object {
  const { msisdn, signature, responses } = answer;
  return {
    ...commonFields(answer),
    MSS_Signature: signature && { Base64Signature: signature.toString('base64') },
    MobileUser: { MSISDN: msisdn },
    ServiceResponses: responses.length > 0 ? responses.map(serviceResponse) : undefined,
  };
}

function serviceResponse(response: ServiceResponse): object {
  const Description = ADDITIONAL_SERVICES[response.service];
  switch (response.service) {
    case 'geofencing':
      return { Description, Geofencing: response.geofencing };
    case 'subscriberInfo':
      return {
        Description,
        SubscriberInfo: response.details.length > 0 ? { Details: response.details } : {},
      };
    case 'app2app':
      return { Description, App2App: { AuthUri: response.authUri } };
  }
}

function profileExtension(details: ProfileDetails): object {
  if (details.version === '1.1') {
    return { ...details.flags, MobileUserCertificate: details.certificates?.map(chainFields) };
  }
  const { flags, devices } = details;
  return {
    MobileUser: flags,
    Sscds: devices && { App: devices.app && [device(devices.app)], Sim: devices.sim && device(devices.sim) },
  };
}

function device({ card, certificate, pinBlocked, state }: Device): object {
  return {
    CardDetails: card && { Mcc: card.mcc, Mnc: card.mnc, Network: card.network },
    MobileUserCertificate: certificate && [
      { Algorithm: certificate.algorithm, State: certificate.state, ...chainFields(certificate) },
    ],
    PinStatus: pinBlocked === undefined ? undefined : { Blocked: pinBlocked },
    State: state,
  };
}

function chainFields({ chain }: UserCertificate): object {
  return {
    X509Certificate: chain.map(({ certificate }) => certificate),
    X509SubjectName: chain.map(({ subject }) => subject),
  };
}
