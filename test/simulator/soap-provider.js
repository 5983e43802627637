import { randomUUID } from 'node:crypto';
import { DOMParser, onWarningStopParsing } from '@xmldom/xmldom';
import { TEXT } from './provider.js';

export const MSS = 'http://uri.etsi.org/TS102204/v1.1.2#';

const OPERATIONS = {
  sign: ['MSS_SignaturePort', 'MSS_Signature', 'MSS_SignatureReq'],
  status: ['MSS_StatusQueryPort', 'MSS_StatusQuery', 'MSS_StatusReq'],
  receipt: ['MSS_ReceiptPort', 'MSS_Receipt', 'MSS_ReceiptReq'],
  profile: ['MSS_ProfilePort', 'MSS_ProfileQuery', 'MSS_ProfileReq'],
};

export const parseXml = (xml) =>
  new DOMParser({ onError: onWarningStopParsing }).parseFromString(xml, 'text/xml');

export const soapService = (uri, content = '') =>
  `<m:Service><m:Description><m:mssURI>${uri}</m:mssURI></m:Description>${content}</m:Service>`;

export const ACKNOWLEDGEMENT_XML = `<m:Status><m:StatusCode Value="100"/><m:StatusDetail>
  <x:ReceiptRequestExtension ReceiptMessagingMode="synch" UserAck="true"><x:ReceiptProfile Language="EN">
  <x:ReceiptProfileURI>http://mss.swisscom.ch/synch</x:ReceiptProfileURI></x:ReceiptProfile>
  </x:ReceiptRequestExtension></m:StatusDetail></m:Status>`;

/** Talks SOAP through a `rawProvider`, under other prefixes than the simulator's. `edit` changes the XML. */
export function soapProvider(provider, settings, clock) {
  async function send(operation, attributes, content, edit = (xml) => xml, type = 'text/xml;charset=UTF-8') {
    const [port, wrapper, message] = OPERATIONS[operation];
    const request = edit(`<e:Envelope xmlns:e="http://www.w3.org/2003/05/soap-envelope" xmlns:m="${MSS}"
      xmlns:f="http://mss.ficom.fi/TS102204/v1.0.0#" xmlns:x="http://www.swisscom.ch/TS102204/ext/v1.0.0"
      xmlns:a="http://mid.swisscom.ch/TS102204/as/v1.0"><e:Body><${wrapper}><m:${message} ${attributes}>
      <m:AP_Info AP_ID="${settings.MID_AP_ID}" AP_PWD="unused" AP_TransID="T${randomUUID()}"
        Instant="${clock().toISOString()}"/>
      <m:MSSP_Info><m:MSSP_ID><m:URI>http://mid.swisscom.ch/</m:URI></m:MSSP_ID></m:MSSP_Info>
      ${content}</m:${message}></${wrapper}></e:Body></e:Envelope>`);
    const headers = { 'Content-Type': type };
    const { status, body: xml } = await provider.post(`/soap/services/${port}`, request, { headers });
    const document = parseXml(xml);
    const all = (name) => [...document.getElementsByTagNameNS('*', name)];
    const textOf = (name) => all(name)[0]?.textContent;
    const attributesOf = (name) =>
      Object.fromEntries([...all(name)[0].attributes].map((item) => [item.name, item.value]));
    const code = Number(status === 500 ? textOf('Subcode').slice(5) : attributesOf('StatusCode').Value);
    return { request, xml, code, all, textOf, attributesOf };
  }

  const V1 = 'MajorVersion="1" MinorVersion="1"';
  const user = (number) => `<m:MobileUser><m:MSISDN>${number}</m:MSISDN></m:MobileUser>`;
  const about = (signature) =>
    `${V1} MSSP_TransID="${signature.attributesOf('MSS_SignatureResp').MSSP_TransID}"`;

  return {
    sign(number, options = {}) {
      const { mode = 'asynchClientServer', profile = 'MID/v1/AuthProfile1', services = '' } = options;
      const content = `${user(number)}
        <m:DataToBeSigned MimeType="text/plain" Encoding="UTF-8">${options.text ?? TEXT}</m:DataToBeSigned>
        <m:SignatureProfile><m:mssURI>http://mid.swisscom.ch/${profile}</m:mssURI></m:SignatureProfile>
        <m:AdditionalServices>
        ${soapService('http://mss.ficom.fi/TS102204/v1.0.0#userLang', '<f:UserLang>DE</f:UserLang>')}
        ${services}</m:AdditionalServices>`;
      return send('sign', `${V1} MessagingMode="${mode}" TimeOut="80"`, content, options.edit, options.type);
    },
    status: (signature) => send('status', about(signature), ''),
    receipt(signature, status = '') {
      const message = '<m:Message MimeType="text/plain" Encoding="UTF-8">Done &amp; dusted</m:Message>';
      return send('receipt', about(signature), user(signature.textOf('MSISDN')) + status + message);
    },
    profile: (number, asked, version = 'MajorVersion="2" MinorVersion="0"') =>
      send('profile', version, user(number) + asked),
  };
}
