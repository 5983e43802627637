import { PROFILE_FLAGS } from '../service/messages.ts';

export interface Rule {
  attributes?: string[];
  /** In their order. The names of an inner list share one place. An element without children holds text. */
  children?: (string | string[])[];
}

const VERSION = ['MajorVersion', 'MinorVersion'];
const HEADER = ['mss:AP_Info', 'mss:MSSP_Info'];
const DATA: Rule = { attributes: ['MimeType', 'Encoding'] };
const URI: Rule = { children: ['mss:mssURI'] };

/** Swisscom's WSDL and its examples put these in different namespaces, so both are taken. */
export const wrapperNames = (name: string): string[] => [name, `wsdl:${name}`];
export const messageNames = (name: string): string[] => [name, `mss:${name}`];
export const RECEIPT_EXTENSION = ['mss:ReceiptRequestExtension', 'sco:ReceiptRequestExtension'];

/** What each element of a request may hold, by its local name. The readers say what it must hold. */
export const GRAMMAR: ReadonlyMap<string, Rule> = new Map(
  Object.entries<Rule>({
    Envelope: { children: ['soapenv:Header', 'soapenv:Body'] },
    Header: { children: [] },
    Body: {
      children: [
        ['MSS_Signature', 'MSS_StatusQuery', 'MSS_Receipt', 'MSS_ProfileQuery'].flatMap(wrapperNames),
      ],
    },
    MSS_Signature: { children: [messageNames('MSS_SignatureReq')] },
    MSS_StatusQuery: { children: [messageNames('MSS_StatusReq')] },
    MSS_Receipt: { children: [messageNames('MSS_ReceiptReq')] },
    MSS_ProfileQuery: { children: [messageNames('MSS_ProfileReq')] },

    AP_Info: { attributes: ['AP_ID', 'AP_PWD', 'AP_TransID', 'Instant'], children: [] },
    MSSP_Info: { attributes: ['Instant'], children: ['mss:MSSP_ID'] },
    MSSP_ID: { children: ['mss:URI'] },
    MobileUser: { children: ['mss:MSISDN'] },

    MSS_SignatureReq: {
      attributes: [...VERSION, 'MessagingMode', 'TimeOut'],
      children: [
        ...HEADER,
        'mss:MobileUser',
        'mss:DataToBeSigned',
        'mss:SignatureProfile',
        'mss:AdditionalServices',
      ],
    },
    DataToBeSigned: DATA,
    SignatureProfile: URI,
    AdditionalServices: { children: ['mss:Service'] },
    Service: { children: ['mss:Description', ['fi:UserLang', 'mss:App2App']] },
    Description: URI,
    App2App: { children: ['as:RedirectUri'] },

    MSS_StatusReq: { attributes: [...VERSION, 'MSSP_TransID'], children: HEADER },

    MSS_ReceiptReq: {
      attributes: [...VERSION, 'MSSP_TransID'],
      children: [...HEADER, 'mss:MobileUser', 'mss:Status', 'mss:Message'],
    },
    Status: { children: ['mss:StatusCode', 'mss:StatusMessage', 'mss:StatusDetail'] },
    StatusCode: { attributes: ['Value'], children: [] },
    StatusDetail: { children: [RECEIPT_EXTENSION] },
    ReceiptRequestExtension: {
      attributes: ['ReceiptMessagingMode', 'UserAck'],
      children: ['sco:ReceiptProfile'],
    },
    ReceiptProfile: { attributes: ['Language'], children: ['sco:ReceiptProfileURI'] },
    Message: DATA,

    MSS_ProfileReq: {
      attributes: VERSION,
      children: [...HEADER, 'mss:MobileUser', ['Params', ...PROFILE_FLAGS].map((name) => `mss:${name}`)],
    },
  }),
);
