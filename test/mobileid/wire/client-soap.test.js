import { DOMParser } from '@xmldom/xmldom';
import {
  MSISDN,
  RECEIPT,
  replaying,
  REQUEST,
  startService,
  stopAll,
  TRANSACTION,
} from '../support/service.js';
import { serviceResponse, soapAnswer } from '../support/soap.js';

afterEach(stopAll);

const SIGNATURE = '<MSS_Signature><Base64Signature>AQIDBA==</Base64Signature></MSS_Signature>';
const withDetail = (detail) => soapAnswer('Status', 500, { inner: SIGNATURE, detail });
const SIGNED = withDetail('');
const outcomeOf = async (answer) => (await replaying(answer)).queryStatus(TRANSACTION);
const nested = (depth) => '<a>'.repeat(depth) + '</a>'.repeat(depth);

describe('a SOAP request', () => {
  test('goes to the port of its operation, as text/xml', async () => {
    const service = await startService(() => '');
    const client = service.client({ api: 'soap' });
    await client.requestSignature(REQUEST);
    await client.queryStatus(TRANSACTION);
    await client.sendReceipt(RECEIPT);
    await client.queryProfile({ msisdn: MSISDN });
    expect(service.requests.map(({ path, headers }) => [path, headers['content-type']])).toEqual(
      ['Signature', 'StatusQuery', 'Receipt', 'Profile'].map((name) => [
        `/soap/services/MSS_${name}Port`,
        'text/xml;charset=UTF-8',
      ]),
    );
  });

  test('keeps markup and line breaks as text, in elements and attributes', async () => {
    const text = `</mss:DataToBeSigned><x a="1">&amp; & ]]> '\r\n\t\u2028 é 😀`;
    const service = await startService(() => '');
    await service.client({ api: 'soap', apPassword: text }).requestSignature({ ...REQUEST, text });
    const document = new DOMParser().parseFromString(service.requests[0].body, 'text/xml');
    expect(document.getElementsByTagName('mss:DataToBeSigned')[0].textContent).toBe(text);
    expect(document.getElementsByTagName('mss:AP_Info')[0].getAttribute('AP_PWD')).toBe(text);
  });

  test.each(['\0', '\ud800', '\uffff'])('is not sent with %j, which XML cannot carry', async (text) => {
    const service = await startService(() => '');
    await expect(service.client({ api: 'soap' }).requestSignature({ ...REQUEST, text })).rejects.toThrow(
      'cannot carry',
    );
    expect(service.requests).toEqual([]);
  });
});

describe('a SOAP answer', () => {
  test.each([
    ['in no namespace', SIGNED],
    ['after a byte-order mark and a comment', `\ufeff<?xml version="1.0"?><!-- note -->${SIGNED}`],
    ['with its signature in CDATA', SIGNED.replace('AQIDBA==', '<![CDATA[AQID]]>&#13;\nBA==')],
    ['with elements that we do not know', withDetail(`<__proto__ a="1"/>${nested(20)}`)],
  ])('is read %s', async (_, answer) => {
    expect(await outcomeOf(answer)).toMatchObject({ kind: 'signed', signature: Buffer.of(1, 2, 3, 4) });
  });

  test.each([
    ['a DTD', `<!DOCTYPE Envelope>${SIGNED}`],
    ['an entity of its own', `<!DOCTYPE Envelope [<!ENTITY a "b">]>${withDetail('<a>&a;</a>')}`],
    ['an undeclared entity', withDetail('<a>&nbsp;</a>')],
    ['deep nesting', withDetail(nested(40))],
    ['thousands of elements', withDetail('<a/>'.repeat(5000))],
    [
      'thousands of attributes',
      withDetail(`<a ${Array.from({ length: 5000 }, (_, n) => `a${n}=""`).join(' ')}/>`),
    ],
    ['a missing end', SIGNED.slice(0, -13)],
    ['a wrong end tag', withDetail('<a></b>')],
    ['two answers', SIGNED.replace(/<MSS_StatusResp.*<\/MSS_StatusResp>/s, '$&$&')],
    ['two status codes', SIGNED.replace('<StatusCode', '<StatusCode Value="501"/>$&')],
    ['two signatures', SIGNED.replace(SIGNATURE, '$&$&')],
    ['another root', SIGNED.replaceAll('Envelope', 'html')],
    ["another operation's answer", soapAnswer('Signature', 500, { inner: SIGNATURE })],
  ])('is unreadable with %s', async (_, answer) => {
    expect(await outcomeOf(answer)).toMatchObject({ kind: 'unavailable', cause: 'unreadable' });
  });

  test.each([
    ['another number', SIGNED.replace('92501', '92502')],
    ['two numbers', SIGNED.replace('<MSISDN>', '<MSISDN>41700092502</MSISDN>$&')],
    ['our number only up to a comment', SIGNED.replace('92501', '92501<!-- -->9')],
    ['another transaction', SIGNED.replace('h4711', 'h4712')],
  ])('is not ours with %s', async (_, answer) => {
    expect(await outcomeOf(answer)).toMatchObject({ kind: 'mismatch' });
  });

  test.each([
    ['<GeoFencing errorcode="105" country="CH"/>', 'geofencing', 'services_off'],
    ['<GeoFencing country="CH"/><GeoFencing country="DE"/>', 'geofencing', 'unknown'],
    ['<SubscriberInfo/>', 'subscriberInfo', 'provider_not_authorised'],
    ['<SubscriberInfo><Detail id="1901" value="unknown"/></SubscriberInfo>', 'subscriberInfo', 'roaming'],
    [
      '<SubscriberInfo><Detail id="1901" value="00000"/></SubscriberInfo>',
      'subscriberInfo',
      'not_swisscom_sim',
    ],
  ])('has no location with %s', async (inner, name, cause) => {
    expect((await outcomeOf(withDetail(serviceResponse(name, inner)))).location).toMatchObject({
      kind: 'failed',
      cause,
    });
  });
});
