import { codeOf, freshNumber, setting, SIGN, STATUS, TEXT } from './provider.js';
import { runningSimulator } from './running-simulator.js';

const MINUTE_MS = 60_000;

let simulator, provider, clock;
beforeAll(async () => ({ simulator, provider, clock } = await runningSimulator()));
afterAll(() => simulator.close());

/** The answer's code, and how often the phone rang. */
async function outcomeOf(edit) {
  const phone = simulator.phone(freshNumber());
  const code = codeOf(await provider.sign(phone.number, edit));
  return { code, rang: phone.received };
}

const refused = (code) => ({ code, rang: 0 });
const ACCEPTED = { code: 100, rang: 1 };

const BAD_HEADERS = [
  ['AP_Info.AP_ID', 'mid://someone-else', 104],
  ['AP_Info.AP_PWD', undefined, 104],
  ['AP_Info.AP_PWD', '', 104],
  ['AP_Info.AP_TransID', '1abc', 101],
  ['AP_Info.AP_TransID', 'a:b', 101],
  ['AP_Info.AP_TransID', 'a b', 101],
  ['AP_Info.AP_TransID', 'a'.repeat(101), 101],
  ['AP_Info.AP_TransID', undefined, 102],
  ['AP_Info.Instant', 'today', 101],
  ['AP_Info.Instant', undefined, 102],
  ['MSSP_Info.MSSP_ID.URI', 'http://mid.example/', 101],
  ['MSSP_Info', undefined, 102],
  ['MajorVersion', '2', 108],
  ['MinorVersion', '0', 108],
  ['MajorVersion', 1, 101],
];

describe('a signature request', () => {
  test.each([
    ...BAD_HEADERS,
    ['MinorVersion', '1', 108],
    ['MessagingMode', 'asynchClientServer', 101],
    ['SignatureProfile', 'http://mid.swisscom.ch/Unknown', 109],
    ['SignatureProfile', undefined, 102],
    ['TimeOut', '0', 101],
    ['TimeOut', '301', 101],
    ['TimeOut', 80, 101],
    ['AdditionalServices', [], 102],
    ['AdditionalServices.0.UserLang.Value', 'ES', 101],
    ['AdditionalServices.0.UserLang.Value', 'de', 101],
    ['AdditionalServices.1', { Description: 'http://mid.swisscom.ch/as#unknown' }, 101],
    ['AdditionalServices.1', { Description: 'http://mss.ficom.fi/TS102204/v1.0.0#userLang' }, 101],
    [
      'AdditionalServices.1',
      { Description: 'http://mid.swisscom.ch/as#geofencing', GeoFencingRequest: {} },
      101,
    ],
    ['MobileUser.MSISDN', '0041791234567', 101],
    ['MobileUser.MSISDN', '0791234567', 101],
    ['MobileUser.MSISDN', '+41 79 123 45 67', 101],
    ['DataToBeSigned.Encoding', 'ISO-8859-1', 101],
    ['DataToBeSigned.MimeType', 'text/html', 107],
    ['DataToBeSigned.Data', 'Sign in?', 107],
    ['DataToBeSigned.Data', 'Sign in? Test:', 107],
    ['DataToBeSigned.Data', '', 103],
  ])('with %s = %j gets fault %i and rings no phone', async (path, value, code) => {
    expect(await outcomeOf(setting(path, value))).toEqual(refused(code));
  });

  test.each([
    ['SignatureProfile', 'http://mid.swisscom.ch/STK-LoA4'],
    ['SignatureProfile', 'http://mid.swisscom.ch/Any-LoA4'],
    ['AP_Info.AP_TransID', '_REF.01-a'],
    ['MSSP_Info.Instant', undefined],
  ])('with %s = %j is accepted', async (path, value) => {
    expect(await outcomeOf(setting(path, value))).toEqual(ACCEPTED);
  });

  test('reaches the same phone without the plus, in the language asked for', async () => {
    const number = freshNumber();
    await provider.sign(number.slice(1), setting('AdditionalServices.0.UserLang.Value', 'FR'));
    expect(simulator.phone(number).request).toEqual({ text: TEXT, language: 'fr', method: 'sim' });
  });

  test('may not use an AP_TransID twice', async () => {
    const sameId = setting('AP_Info.AP_TransID', 'Once');
    expect(await outcomeOf(sameId)).toEqual(ACCEPTED);
    expect(await outcomeOf(sameId)).toEqual(refused(101));
  });
});

describe('the Instant', () => {
  const instant = (minutes) => new Date(clock().getTime() + minutes * MINUTE_MS).toISOString();

  test.each([
    [-6, refused(101)],
    [-3, ACCEPTED],
    [3, ACCEPTED],
    [7, refused(101)],
  ])('%i minutes off gives %j', async (minutes, outcome) => {
    expect(await outcomeOf(setting('AP_Info.Instant', instant(minutes)))).toEqual(outcome);
  });

  test('needs a zone, which may be any', async () => {
    const withZone = (minutes, zone) => setting('AP_Info.Instant', instant(minutes).replace('Z', zone));
    expect(await outcomeOf(withZone(0, ''))).toEqual(refused(101));
    expect(await outcomeOf(withZone(120, '+02:00'))).toEqual(ACCEPTED);
  });
});

describe('the length of the text', () => {
  const outcomeAt = (length, special) =>
    outcomeOf(setting('DataToBeSigned.Data', `Test:${special}`.padEnd(length, 'x')));

  test.each([
    ['plain ASCII', '', 239],
    ['the accents of the GSM alphabet', 'äöüéèàÇß§\n', 239],
    ['one extension character', '€', 238],
    ['every extension character', '\f^{}\\[~]|€', 229],
    ['a small c with cedilla', 'ç', 119],
    ['a typographic apostrophe', '’', 119],
    ['a backtick', '`', 119],
    ['an emoji, which counts twice', '😀', 119],
  ])('with %s %j ends at %i', async (_, special, limit) => {
    expect(await outcomeAt(limit, special)).toEqual(ACCEPTED);
    expect(await outcomeAt(limit + 1, special)).toEqual(refused(103));
  });
});

describe('a status request', () => {
  let acknowledgement;
  beforeAll(async () => (acknowledgement = await provider.sign(freshNumber())));

  test.each([
    ...BAD_HEADERS,
    ['MinorVersion', '2', 108],
    ['MSSP_TransID', 'HEunknown', 101],
    ['MSSP_TransID', undefined, 102],
  ])('with %s = %j gets fault %i', async (path, value, code) => {
    expect(codeOf(await provider.status(acknowledgement, setting(path, value)))).toBe(code);
  });

  test('may not use the AP_TransID of the signature request', async () => {
    const { AP_TransID } = acknowledgement.body.MSS_SignatureResp.AP_Info;
    const { body } = await provider.status(acknowledgement, setting('AP_Info.AP_TransID', AP_TransID));
    expect(body.Fault.Detail).toMatch(/^Duplicate message/);
  });
});

describe('the REST interface', () => {
  test.each(['1', '2'])(
    "serves every operation on the guide's single path, with signature version 1.%s",
    async (minor) => {
      const request = provider.signatureBody('+41700092501', setting('MinorVersion', minor));
      const acknowledgement = await provider.post('/rest/service', request);
      expect(codeOf(await provider.post('/rest/service', provider.statusBody(acknowledgement)))).toBe(500);
      expect(codeOf(await provider.post('/rest/service', provider.receiptBody(acknowledgement)))).toBe(100);
      expect(codeOf(await provider.post('/rest/service', provider.profileBody('+41700092501')))).toBe(100);
    },
  );

  test.each([
    ['broken JSON', SIGN, '{"MSS_SignatureReq":', 101],
    ['a huge body', SIGN, JSON.stringify({ filler: 'x'.repeat(70_000) }), 101],
    ['a list', SIGN, '[]', 101],
    ['no message', '/rest/service', '{}', 102],
    ["another operation's message", STATUS, '{"MSS_SignatureReq":{}}', 102],
    ['an unknown path', '/rest/nothing', '{}', 101],
  ])('answers %s with a fault', async (_, path, body, code) => {
    expect(codeOf(await provider.post(path, body, { agent: false }))).toBe(code);
  });

  test('refuses a good message under another content type', async () => {
    const headers = { 'Content-Type': 'text/plain' };
    expect(codeOf(await provider.post(SIGN, provider.signatureBody(freshNumber()), { headers }))).toBe(101);
  });
});
