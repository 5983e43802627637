import type { Fault } from '../faults.ts';
import {
  ADDITIONAL_SERVICES,
  type Answer,
  type ProfileAnswer,
  RECEIPT_ACKNOWLEDGEMENTS,
  type ReceiptAnswer,
  SERVICE_URI,
  type ServiceResponse,
  type SignatureAnswer,
  STATUS_NAMES,
  type StatusAnswer,
} from '../service/messages.ts';
import { type Attributes, element, type Markup, tag } from './markup.ts';
import { NAMESPACES } from './namespaces.ts';
import { profileExtension } from './profile-extension.ts';

const DECLARATIONS = Object.fromEntries(
  Object.entries(NAMESPACES).map(([prefix, uri]) => [`xmlns:${prefix}`, uri]),
);

interface Message {
  operation: string;
  name: string;
  attributes?: Attributes;
  /** What stands between the header and the status. */
  content?: (Markup | undefined)[];
  detail: Markup | undefined;
}

export function writeSignature(answer: SignatureAnswer): string {
  return writeMessage(answer, {
    operation: 'MSS_Signature',
    name: 'MSS_SignatureResp',
    attributes: { MSSP_TransID: answer.transactionId },
    content: [...userAndSignature(answer), signatureProfile(answer.profile)],
    detail: serviceResponses(answer),
  });
}

export function writeStatus(answer: StatusAnswer): string {
  return writeMessage(answer, {
    operation: 'MSS_StatusQuery',
    name: 'MSS_StatusResp',
    content: userAndSignature(answer),
    detail: serviceResponses(answer),
  });
}

export function writeReceipt(answer: ReceiptAnswer): string {
  const acknowledgement = answer.outcome && RECEIPT_ACKNOWLEDGEMENTS[answer.outcome];
  return writeMessage(answer, {
    operation: 'MSS_Receipt',
    name: 'MSS_ReceiptResp',
    detail:
      acknowledgement &&
      element('sco:ReceiptResponseExtension', { ReceiptMessagingMode: 'synch', ...acknowledgement }),
  });
}

export function writeProfile(answer: ProfileAnswer): string {
  return writeMessage(answer, {
    operation: 'MSS_ProfileQuery',
    name: 'MSS_ProfileResp',
    content: answer.profiles.map(signatureProfile),
    detail: answer.details && profileExtension(answer.details),
  });
}

export function writeFault({ code, blame, message, reason, portalUrl }: Fault): string {
  return envelope(
    tag(
      'soapenv:Fault',
      tag(
        'soapenv:Code',
        tag('soapenv:Value', `soapenv:${blame}`),
        tag('soapenv:Subcode', tag('soapenv:Value', `mss:_${code}`)),
      ),
      tag('soapenv:Reason', element('soapenv:Text', { 'xml:lang': 'en' }, reason)),
      tag(
        'soapenv:Detail',
        tag('kiuru:detail', message),
        portalUrl && tag('sco:UserAssistance', tag('sco:PortalUrl', portalUrl)),
      ),
    ),
  );
}

/** As recorded, the wrapper is in the WSDL's namespace and the message in none. */
function writeMessage({ echo, answeredAt, status }: Answer, message: Message): string {
  const { operation, name, attributes, content = [], detail } = message;
  const { apId: AP_ID, apPassword: AP_PWD, apTransId: AP_TransID, instant: Instant } = echo;
  const [MajorVersion, MinorVersion] = echo.version.split('.');
  const answer = element(
    name,
    { xmlns: '', ...attributes, MajorVersion, MinorVersion },
    element('mss:AP_Info', { AP_ID, AP_PWD, AP_TransID, Instant }),
    element(
      'mss:MSSP_Info',
      { Instant: answeredAt.toISOString() },
      tag('mss:MSSP_ID', tag('mss:URI', SERVICE_URI)),
    ),
    ...content,
    tag(
      'mss:Status',
      element('mss:StatusCode', { Value: String(status) }),
      tag('mss:StatusMessage', STATUS_NAMES[status]),
      detail && tag('mss:StatusDetail', detail),
    ),
  );
  return envelope(element(`${operation}Response`, { xmlns: NAMESPACES.wsdl }, answer));
}

function envelope(content: Markup): string {
  const { xml } = element('soapenv:Envelope', DECLARATIONS, tag('soapenv:Body', content));
  return `<?xml version="1.0" encoding="utf-8"?>${xml}`;
}

function userAndSignature({ msisdn, signature }: StatusAnswer): (Markup | undefined)[] {
  return [
    tag('mss:MobileUser', tag('mss:MSISDN', msisdn)),
    signature && tag('mss:MSS_Signature', tag('mss:Base64Signature', signature.toString('base64'))),
  ];
}

function signatureProfile(uri: string): Markup {
  return tag('mss:SignatureProfile', tag('mss:mssURI', uri));
}

function serviceResponses({ responses }: StatusAnswer): Markup | undefined {
  const each = responses.map((response) =>
    tag(
      'fi:ServiceResponse',
      tag('fi:Description', tag('mss:mssURI', ADDITIONAL_SERVICES[response.service])),
      serviceResult(response),
    ),
  );
  return each.length > 0 ? tag('fi:ServiceResponses', ...each) : undefined;
}

function serviceResult(response: ServiceResponse): Markup {
  switch (response.service) {
    case 'geofencing': {
      const fields = Object.entries(response.geofencing);
      return element(
        'as:GeoFencing',
        Object.fromEntries(fields.map(([name, value]) => [name.toLowerCase(), value])),
      );
    }
    case 'subscriberInfo':
      return tag('as:SubscriberInfo', ...response.details.map((detail) => element('as:Detail', detail)));
    case 'app2app':
      return tag('fi:App2App', tag('as:AuthUri', response.authUri));
  }
}
