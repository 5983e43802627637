import { readFileSync } from 'node:fs';
import { describeNeeding, referenceFile } from '../support/prerequisites.js';
import { MSISDN, RECEIPT, replaying, REQUEST, stopAll, TRANSACTION } from './support/service.js';

afterEach(stopAll);

const HEADING = /^(SOAP|JSON) (?:Fault|Heartbeat|MSS_\w+Resp\b)/gm;

/** The guide's answers in its order. Only what is cut short or is no XML or JSON as printed is mended. */
function examples(format) {
  const guide = readFileSync(referenceFile('reference-guide-2.11.txt'), 'utf8');
  return Array.from(guide.matchAll(HEADING))
    .filter((heading) => heading[1] === format)
    .map(({ index }) =>
      guide
        .slice(index, index + 5000)
        .replace('"MobileUser": MOBILE_NUMBER', `"MobileUser": ${MSISDN.slice(1)}`)
        .replaceAll('MOBILE_NUMBER', MSISDN)
        .replaceAll('MIIIdwYJKoZIhvc...', 'AQIDBA=='),
    )
    .map(format === 'SOAP' ? xmlIn : jsonIn);
}

function xmlIn(text) {
  const [xml, root] = /<([\w:]+)[\s>].*?<\/\1>/s.exec(text);
  const open = '<soapenv:Envelope xmlns:soapenv="http://www.w3.org/2003/05/soap-envelope"><soapenv:Body>';
  return (root === 'soapenv:Envelope' ? xml : `${open}${xml}</soapenv:Body></soapenv:Envelope>`)
    .replace(/(?<=UserResponse=")\{.*?\}/, (json) => json.replaceAll('"', '&quot;'))
    .replace(/(?<=xmlns:mss=)http\S+/, '"$&"')
    .replace('<mss:Status>', '<mss:Status xmlns:mss="http://uri.etsi.org/TS102204/v1.1.2#">')
    .replace('&msisdn', '&amp;msisdn')
    .replace(/<(mcs:\w+)>(\w+)<\/mss:\w+>/g, '<$1>$2</$1>')
    .replace(/<MSS_ProfileResp(.*)<\/mss:MSS_ProfileResp>/s, '<MSS_ProfileResp$1</MSS_ProfileResp>');
}

function jsonIn(text) {
  const start = text.search(/"\w+": \{/);
  let depth = 0;
  for (const { 0: brace, index } of text.slice(start).matchAll(/[{}]/g)) {
    depth += brace === '{' ? 1 : -1;
    if (depth === 0) return `{${text.slice(start, start + index + 1)}}`;
  }
  throw new Error('The example does not end.');
}

const sign = (client) => client.requestSignature(REQUEST);
const receipt = (client) => client.sendReceipt(RECEIPT);
const profile = (client) => client.queryProfile({ msisdn: MSISDN });
const signed = { kind: 'signed', signature: Buffer.of(1, 2, 3, 4) };
const profiles = ['http://mid.swisscom.ch/MID/v1/AuthProfile1'];

describeNeeding(['MID_REFERENCE_DIR'], "the client against the guide's examples", () => {
  describe.each([
    // The SOAP example states the recovery code twice, in contradiction, and no auto activation.
    ['SOAP', { recoveryCodeCreated: undefined, autoActivation: undefined, certificates: [{}, {}] }],
    ['JSON', { recoveryCodeCreated: true, autoActivation: false, certificates: [{ active: true }] }],
  ])('in %s', (format, extensions) => {
    const expected = [
      ['a synchronous signature', sign, signed],
      ['a fault', sign, { kind: 'fault', code: 101, detail: 'Illegal msisdn' }],
      ['an acknowledgement', sign, { kind: 'pending', transactionId: 'h4iof', method: undefined }],
      ['a status', (client) => client.queryStatus(TRANSACTION), signed],
      ['subscriber info', sign, { ...signed, location: { kind: 'located', country: 'CH' } }],
      ['a confirmed receipt', receipt, { response: 'ok' }],
      ['a receipt without response', receipt, { response: 'no_response' }],
      ['a cancelled receipt', receipt, { response: 'cancel' }],
      ['a receipt that timed out', receipt, { response: 'timeout' }],
      ['a plain profile', profile, { profiles, serialNumber: undefined, certificates: [] }],
      ['a profile with extensions', profile, { profiles, ...extensions }],
      ['a portal link', sign, { code: 402, portalUrl: expect.stringMatching(/^https:.*true&msisdn=\d+$/) }],
      ['the heartbeat', (client) => client.heartbeat(), { kind: 'alive' }],
    ];

    test.each(expected.map((row, index) => [...row, index]))('reads %s', async (_, ask, outcome, index) => {
      expect(await ask(await replaying(examples(format)[index]))).toMatchObject(outcome);
    });

    test('leaves no example untested', () => {
      expect(examples(format)).toHaveLength(expected.length);
    });
  });
});
