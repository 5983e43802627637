import { readFileSync } from 'node:fs';
import { describeNeeding, referenceFile } from '../support/prerequisites.js';
import { ALL_PARAMS, freshNumber, TEXT } from './provider.js';
import { runningSimulator } from './running-simulator.js';
import { ACKNOWLEDGEMENT_XML, parseXml, soapService } from './soap-provider.js';
import { wsdlErrors } from './wsdl.js';

const GEOFENCING = soapService('http://mid.swisscom.ch/as#geofencing');
const SUBSCRIBER_INFO = soapService('http://mid.swisscom.ch/as#subscriberInfo');
const APP2APP = soapService(
  'http://mid.swisscom.ch/as#app2app',
  '<m:App2App><a:RedirectUri>bank://back?a=1&amp;b=2</a:RedirectUri></m:App2App>',
);
const PARAMS = `<m:Params>${ALL_PARAMS}</m:Params>`;
const GUIDE_FLAGS = ['Certificates', 'RecoveryCodeCreated', 'AutoActivation', 'ServerSideSignature']
  .map((name) => `<m:Get${name}>true</m:Get${name}>`)
  .join('');

let simulator, soap, phone;
beforeAll(async () => ({ simulator, soap } = await runningSimulator()));
beforeEach(() => (phone = simulator.phone(freshNumber())));
afterAll(() => simulator.close());

function signed(services, options) {
  phone.configure({ answer: 'approve', ...options });
  return soap.sign(phone.number, { mode: 'synch', services });
}

const guideProfile = () => soap.profile(phone.number, GUIDE_FLAGS, 'MajorVersion="1" MinorVersion="1"');

describe('SOAP', () => {
  test('carries a signature from its acknowledgement to its receipt', async () => {
    const acknowledgement = await soap.sign(phone.number);
    expect(acknowledgement.code).toBe(100);
    expect(phone.request).toEqual({ text: TEXT, language: 'de', method: 'sim' });
    expect((await soap.status(acknowledgement)).code).toBe(504);
    phone.approve();
    const status = await soap.status(acknowledgement);
    expect(status.code).toBe(500);
    expect(Buffer.from(status.textOf('Base64Signature'), 'base64').includes(TEXT)).toBe(true);
    const receipt = await soap.receipt(acknowledgement, ACKNOWLEDGEMENT_XML);
    expect(receipt.attributesOf('ReceiptResponseExtension').UserResponse).toBe('{"status":"OK"}');
    expect(phone.receipts).toEqual([{ text: 'Done & dusted', acknowledgementAsked: true }]);
  });

  test.each([
    ['Test: &lt;a&gt; &amp;amp; &quot;b&apos;', `Test: <a> &amp; "b'`],
    ['Test: <![CDATA[R & <D>]]>', 'Test: R & <D>'],
    ['Test: a&#13;\r\nb\u2028\uFFFD ', 'Test: a\r\nb\u2028\uFFFD '],
  ])('reads the text %j as XML 1.0 does', async (text, shown) => {
    await soap.sign(phone.number, { text });
    expect(phone.request.text).toBe(shown);
  });

  test("takes the WSDL's wrappers and content type, and defaults for what it calls optional", async () => {
    const edit = (xml) =>
      xml
        .replace('<MSS_Signature>', '<MSS_Signature xmlns="http://uri.etsi.org/TS102204/etsi204-kiuru.wsdl">')
        .replaceAll('m:MSS_SignatureReq', 'MSS_SignatureReq')
        .replace(' TimeOut="80"', ' xmlns=""')
        .replace('<e:Body>', '<e:Header/><e:Body>')
        .replace(/<m:SignatureProfile>.*<\/m:SignatureProfile>/, '');
    expect((await soap.sign(phone.number, { edit, type: 'application/soap+xml' })).code).toBe(100);
  });

  test.each([
    ['a bare ampersand', 'Bank?', 'R & D', 101],
    ['a bare angle bracket', 'Bank?', 'a < b', 101],
    ['the end of a CDATA section', 'Bank?', ']]>', 101],
    ['an element in the text', 'Bank?', '<b/>', 101],
    ['a control character', 'Bank?', '&#1;', 101],
    ['a DTD', /^/, '<!DOCTYPE e:Envelope>', 101],
    ['no end', '</e:Envelope>', '', 101],
    ['no body at all', /.*/s, '', 101],
    ['a huge body', '<e:Body>', `<e:Body>${' '.repeat(70_000)}`, 101],
    ['SOAP 1.1', 'http://www.w3.org/2003/05/soap-envelope', 'http://schemas.xmlsoap.org/soap/envelope/', 101],
    ['a wrong namespace', /f:UserLang/g, 'm:UserLang', 101],
    ['a wrong order', /(<m:MobileUser>.*?User>)(.*?<\/m:DataToBeSigned>)/s, '$2$1', 101],
    ['two numbers', /<m:MSISDN>.*?MSISDN>/, '$&$&', 101],
    ['two operations', '</e:Body>', '<MSS_Receipt/></e:Body>', 101],
    ['an unknown attribute', 'TimeOut', 'Timeout', 101],
    ["REST's mode", 'asynchClientServer', 'asynch', 101],
    ["REST's version", 'MinorVersion="1"', 'MinorVersion="2"', 108],
    ['no number', /<m:MSISDN>.*?MSISDN>/, '', 102],
    ["another port's operation", /<MSS_Signature>.*<\/MSS_Signature>/s, '<MSS_Receipt/>', 102],
    ['no password', 'AP_PWD="unused"', '', 104],
    ['no prefix', 'Test:', '', 107],
  ])('refuses a request with %s, and rings no phone', async (_, before, after, code) => {
    const answer = await soap.sign(phone.number, { edit: (xml) => xml.replace(before, after) });
    expect([answer.code, phone.received]).toEqual([code, 0]);
  });

  test('refuses another content type', async () => {
    expect((await soap.sign(phone.number, { type: 'application/json' })).code).toBe(101);
  });

  test('escapes what it echoes and links', async () => {
    const edit = (xml) => xml.replace('unused', '&lt;&quot;&amp;');
    expect((await soap.sign(phone.number, { edit })).attributesOf('AP_Info').AP_PWD).toBe('<"&');
    expect((await soap.sign('+41000092402')).textOf('PortalUrl')).toMatch(/resetPin=true&msisdn=/);
  });

  test('gives the location, the network and the link that opens the App', async () => {
    const answer = await signed(GEOFENCING + SUBSCRIBER_INFO, { location: { country: 'LI', accuracy: 5 } });
    expect(answer.attributesOf('GeoFencing')).toMatchObject({ country: 'LI', accuracy: '5' });
    expect(answer.attributesOf('Detail')).toEqual({ id: '1901', value: '22801' });
    phone.configure({ answer: 'manual' });
    const acknowledgement = await soap.sign(phone.number, { profile: 'Device-LoA4', services: APP2APP });
    expect(phone.request.app2app).toEqual({
      redirectUri: 'bank://back?a=1&b=2',
      authUri: acknowledgement.textOf('AuthUri'),
    });
  });

  test('describes a user in both shapes', async () => {
    phone.configure({ recoveryCode: true });
    const today = await soap.profile(phone.number, PARAMS);
    expect(today.attributesOf('MobileUser')).toEqual({
      AutoActivation: 'false',
      RecoveryCodeCreated: 'true',
    });
    expect([today.all('Sim').length, today.all('App').length, today.textOf('MCC')]).toEqual([1, 1, '228']);
    const guide = await guideProfile();
    expect([guide.textOf('RecoveryCodeCreated'), guide.all('Sscds')]).toEqual(['true', []]);
    expect(guide.textOf('X509Certificate')).toBe(today.textOf('X509Certificate'));
  });
});

describeNeeding(['MID_REFERENCE_DIR', 'xmllint'], "SOAP answers, beside Swisscom's files", () => {
  /** Every element with its namespace, parent and attribute names, in the document's order. */
  const outline = (xml) =>
    Array.from(parseXml(xml.trim()).getElementsByTagName('*'))
      .filter(({ localName }) => localName !== 'Header')
      .map(({ parentNode, namespaceURI, localName, attributes }) => [
        `${parentNode.localName} > ${namespaceURI || ''} ${localName}`,
        new Set([...attributes].map(({ name }) => name).filter((name) => !name.startsWith('xmlns'))),
      ]);

  test.each([
    ['2015-fault-404-portalurl', () => soap.sign('+41000092404')],
    ['2021-async-signature', () => soap.sign(phone.number)],
    ['2021-status-outstanding', async () => soap.status(await soap.sign(phone.number))],
    ['2021-status-signature', async () => soap.status(await signed(GEOFENCING))],
  ])('%s has the recorded elements and attributes', async (name, ask) => {
    const recording = readFileSync(referenceFile('recordings', `soap-${name}.xml`), 'utf8');
    expect(outline((await ask()).xml)).toEqual(outline(recording));
  });

  test.each([
    ['a signature with a location', () => signed(GEOFENCING + SUBSCRIBER_INFO)],
    [
      'one without',
      () => signed(GEOFENCING + SUBSCRIBER_INFO, { location: { errorCode: 100 }, network: '' }),
    ],
    ['App2App', () => soap.sign(phone.number, { profile: 'Device-LoA4', services: APP2APP })],
    ['a status', async () => soap.status(await signed())],
    ['a plain receipt', async () => soap.receipt(await signed())],
    [
      'a cancelled receipt',
      async () => soap.receipt(await signed('', { receiptAnswer: 'cancel' }), ACKNOWLEDGEMENT_XML),
    ],
    ["today's profile", () => soap.profile(phone.number, PARAMS)],
    ["the guide's profile", guideProfile],
  ])('%s fits the WSDL, as does its request', async (_, ask) => {
    const { request, xml } = await ask();
    expect([wsdlErrors(request), wsdlErrors(xml)]).toEqual(['', '']);
  });

  test('the WSDL check notices a wrong name', async () => {
    const { xml } = await signed(GEOFENCING);
    expect(wsdlErrors(xml.replace('country=', 'Country='))).toContain("'Country' is not allowed");
  });
});
