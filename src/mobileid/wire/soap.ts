import type { Msisdn } from '../terms/msisdn.ts';
import { MSSP_URI, PROFILE_PARAMS, RECEIPT_PROFILE_URI, SERVICE_URIS } from './messages.ts';
import type { ApInfo, Content, Encoding, Message, ReceiptMessage, SignatureMessage } from './messages.ts';
import { decodeSoap } from './soap-answers.ts';
import type { HttpRequest } from './transport.ts';
import { element, type Markup } from './xml.ts';

/** The guide asks for this type, although the envelope is SOAP 1.2. */
const HEADERS = { 'content-type': 'text/xml;charset=UTF-8' };

const NAMESPACES = {
  'xmlns:soap': 'http://www.w3.org/2003/05/soap-envelope',
  'xmlns:ets': 'http://uri.etsi.org/TS102204/etsi204-kiuru.wsdl',
  'xmlns:mss': 'http://uri.etsi.org/TS102204/v1.1.2#',
  'xmlns:fi': 'http://mss.ficom.fi/TS102204/v1.0.0#',
  'xmlns:sco': 'http://www.swisscom.ch/TS102204/ext/v1.0.0',
  'xmlns:as': 'http://mid.swisscom.ch/TS102204/as/v1.0',
};

/** The namespaces are those of Swisscom's examples, in which the profile query differs from the rest. */
const OPERATIONS = {
  signature: { port: 'MSS_SignaturePort', wrapper: 'MSS_Signature', name: 'mss:MSS_SignatureReq' },
  status: { port: 'MSS_StatusQueryPort', wrapper: 'MSS_StatusQuery', name: 'mss:MSS_StatusReq' },
  receipt: { port: 'MSS_ReceiptPort', wrapper: 'MSS_Receipt', name: 'mss:MSS_ReceiptReq' },
  profile: { port: 'MSS_ProfilePort', wrapper: 'ets:MSS_ProfileQuery', name: 'MSS_ProfileReq' },
} as const;

const VERSION_1_1 = { MajorVersion: '1', MinorVersion: '1' };

interface Request {
  attributes: Record<string, string>;
  children: Markup[];
}

/** Swisscom's SOAP interface. */
export const soap: Encoding = { encode, decode: decodeSoap };

function encode(message: Message, apInfo: ApInfo): HttpRequest {
  const { port, wrapper, name } = OPERATIONS[message.operation];
  const { attributes, children } = request(message);
  const call = element(wrapper, {}, element(name, attributes, ...parties(apInfo), ...children));
  const { xml } = element('soap:Envelope', NAMESPACES, element('soap:Body', {}, call));
  return {
    path: `/soap/services/${port}`,
    headers: HEADERS,
    body: `<?xml version="1.0" encoding="UTF-8"?>${xml}`,
  };
}

function parties({ apId, apPassword, apTransId, instant }: ApInfo): Markup[] {
  const Instant = instant.toISOString();
  return [
    element('mss:AP_Info', { AP_ID: apId, AP_PWD: apPassword, AP_TransID: apTransId, Instant }),
    mss('MSSP_Info', mss('MSSP_ID', mss('URI', MSSP_URI))),
  ];
}

function request(message: Message): Request {
  switch (message.operation) {
    case 'signature':
      return signatureRequest(message);
    case 'status':
      return { attributes: { ...VERSION_1_1, MSSP_TransID: message.transactionId }, children: [] };
    case 'receipt':
      return receiptRequest(message);
    case 'profile':
      return {
        attributes: { MajorVersion: '2', MinorVersion: '0' },
        children: [mobileUser(message.msisdn), mss('Params', PROFILE_PARAMS)],
      };
  }
}

function signatureRequest(message: SignatureMessage): Request {
  const { language, location, app2app } = message;
  return {
    attributes: {
      ...VERSION_1_1,
      MessagingMode: message.mode === 'sync' ? 'synch' : 'asynchClientServer',
      TimeOut: String(message.timeoutSeconds),
    },
    children: [
      mobileUser(message.msisdn),
      content('mss:DataToBeSigned', message.content),
      mss('SignatureProfile', mss('mssURI', message.profileUri)),
      mss(
        'AdditionalServices',
        service(SERVICE_URIS.language, element('fi:UserLang', {}, language.toUpperCase())),
        location && service(SERVICE_URIS[location]),
        app2app &&
          service(SERVICE_URIS.app2app, mss('App2App', element('as:RedirectUri', {}, app2app.redirectUri))),
      ),
    ],
  };
}

function receiptRequest(message: ReceiptMessage): Request {
  // The WSDL alone has this element in `mss`. The guide, today's documentation and Swisscom's client send `sco`.
  const extension = element(
    'sco:ReceiptRequestExtension',
    { ReceiptMessagingMode: 'synch', UserAck: 'true' },
    element(
      'sco:ReceiptProfile',
      { Language: message.language.toUpperCase() },
      element('sco:ReceiptProfileURI', {}, RECEIPT_PROFILE_URI),
    ),
  );
  return {
    attributes: { ...VERSION_1_1, MSSP_TransID: message.transactionId },
    children: [
      mobileUser(message.msisdn),
      mss(
        'Status',
        element('mss:StatusCode', { Value: '100' }),
        message.acknowledge && mss('StatusDetail', extension),
      ),
      content('mss:Message', message.content),
    ],
  };
}

function mobileUser(msisdn: Msisdn): Markup {
  return mss('MobileUser', mss('MSISDN', msisdn));
}

function content(name: string, { mimeType, encoding, data }: Content): Markup {
  return element(name, { MimeType: mimeType, Encoding: encoding }, data);
}

function service(uri: string, parameter?: Markup): Markup {
  return mss('Service', mss('Description', mss('mssURI', uri)), parameter);
}

function mss(name: string, ...inner: (Markup | string | false | undefined)[]): Markup {
  return element(`mss:${name}`, {}, ...inner);
}
