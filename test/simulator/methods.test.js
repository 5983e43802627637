import {
  codeOf,
  freshNumber,
  messageOf,
  signatureOf,
  synchronous,
  withApproval,
  withProfile,
  withService,
} from './provider.js';
import { runningSimulator } from './running-simulator.js';
import { certificatesIn, children, parseBer } from './signature-parts.js';

const APP = withProfile('Device-LoA4');
const PROFILES = { sim: 'http://mid.swisscom.ch/STK-LoA4', app: 'http://mid.swisscom.ch/Device-LoA4' };

let simulator, provider, phone;
beforeAll(async () => ({ simulator, provider } = await runningSimulator()));
beforeEach(() => (phone = simulator.phone(freshNumber())));
afterAll(() => simulator.close());

const ring = (...edits) => provider.sign(phone.number, ...edits);

describe('the method', () => {
  test.each([
    ['MID/v1/AuthProfile1', {}, 'sim'],
    ['MID/v1/AuthProfile1', { methods: 'app' }, 'app'],
    ['MID/v1/AuthProfile1.ECC', {}, 'sim'],
    ['Any-LoA4', {}, 'sim'],
    ['Any-LoA4', { methods: 'app' }, 'app'],
    ['STK-LoA4', {}, 'sim'],
    ['Device-LoA4', {}, 'app'],
    ['Any-Geofencing-LoA4', {}, 'sim'],
    ['Any-Geofencing-LoA4', { network: '00000' }, 'app'],
    ['Any-Geofencing-LoA4', { network: '00000', methods: 'sim' }, 'sim'],
    ['STK-LoA4', { misbehave: 'other_method' }, 'app'],
    ['Device-LoA4', { misbehave: 'other_method' }, 'sim'],
  ])('for %s and a user with %j is the %s, and the answer names it', async (profile, options, method) => {
    phone.configure(options);
    expect(messageOf(await ring(withProfile(profile))).SignatureProfile).toBe(PROFILES[method]);
    expect(phone.request.method).toBe(method);
  });

  test.each([
    ['STK-LoA4', { methods: 'app' }, 109],
    ['Device-LoA4', { methods: 'sim' }, 109],
    ['MID/v1/AuthProfile1.RSA', {}, 109],
    ['Device-LoA4', { methods: 'sim', state: 'no_mobile_id' }, 105],
  ])('%s for a user with %j is fault %i', async (profile, options, code) => {
    phone.configure(options);
    expect([codeOf(await ring(withProfile(profile))), phone.received]).toEqual([code, 0]);
  });

  test('decides the certificate, but not the serial', async () => {
    const [sim] = certificatesIn(signatureOf(await provider.signedBy(phone)));
    const [app] = certificatesIn(signatureOf(await provider.signedBy(phone, APP)));
    expect(app.subject).toBe(sim.subject);
    expect(app.publicKey.equals(sim.publicKey)).toBe(false);
  });

  test.each([
    ['Device-LoA4', 'Device-LoA4', [401, 100]],
    ['Device-LoA4', 'STK-LoA4', [504, 406]],
    ['STK-LoA4', 'Device-LoA4', [504, 406]],
  ])('%s followed by %s gives %j', async (first, second, codes) => {
    const earlier = await ring(withProfile(first));
    const later = await ring(withProfile(second));
    expect([await provider.status(earlier), later].map(codeOf)).toEqual(codes);
  });
});

describe('App2App', () => {
  const backTo = (RedirectUri) => withService('app2app', { App2App: { RedirectUri } });

  test('is acknowledged with a link that opens the App and holds the way back', async () => {
    const redirectUri = 'https://bank.example/back?a=1&b=2#c';
    const [{ App2App }] = messageOf(await ring(APP, backTo(redirectUri))).ServiceResponses;
    expect(App2App.AuthUri).toMatch(/^mobileid:\/\/auth\?/);
    expect(new URL(App2App.AuthUri).searchParams.get('mobile_auth_redirect_uri')).toBe(redirectUri);
    expect(phone.request.app2app).toEqual({ redirectUri, authUri: App2App.AuthUri });
  });

  test('gives no link when the SIM is asked', async () => {
    expect(messageOf(await ring(backTo('bank://back')))).not.toHaveProperty('ServiceResponses');
    expect(phone.request.method).toBe('sim');
  });

  test.each([
    ['in synchronous mode', [synchronous, backTo('bank://back')], 101],
    ['with a relative way back', [backTo('/back')], 101],
    ['without a way back', [withService('app2app')], 102],
  ])('is refused %s', async (_, edits, code) => {
    expect([codeOf(await ring(APP, ...edits)), phone.received]).toEqual([code, 0]);
  });
});

describe('a transaction approval', () => {
  const first = { key: 'A', value: 'Test:' };
  const pairs = (count) => ({ type: 'T', dtbd: Array.from({ length: count }, () => first) });
  const withPair = (key, value) => ({ type: 'T', dtbd: [first, { key, value }] });

  function signedText(answer) {
    const [signedData] = children(children(parseBer(signatureOf(answer)))[1]);
    const [content] = children(children(children(signedData)[2])[1]);
    return Buffer.from(content.valueBlock.valueHexView).toString();
  }

  test('is shown whole, and signed without its type or its layout', async () => {
    const approval = { type: 'Pay', dtbd: [first, { value: '"Zürich"', key: 'To' }] };
    const acknowledgement = await ring(APP, withApproval(JSON.stringify(approval, null, 2)));
    expect(phone.request).toMatchObject({ approval, text: 'A: Test:\nTo: "Zürich"' });
    phone.approve();
    expect(signedText(await provider.status(acknowledgement))).toBe(
      String.raw`{"format_version":1,"content_string":"[{\"key\":\"A\",\"value\":\"Test:\"},{\"key\":\"To\",\"value\":\"\\\"Zürich\\\"\"}]"}`,
    );
  });

  test('is signed with other values by a phone that misbehaves', async () => {
    phone.configure({ misbehave: 'other_text' });
    const content = JSON.parse(signedText(await provider.signedBy(phone, APP, withApproval(pairs(1)))));
    expect(JSON.parse(content.content_string)).toEqual([{ key: 'A', value: 'Test: (altered)' }]);
  });

  test.each([
    ['pairs', pairs(20), pairs(21)],
    ['type', { ...pairs(1), type: 'ü'.repeat(50) }, { ...pairs(1), type: `${'ü'.repeat(50)}x` }],
    ['keys', withPair('ü'.repeat(50), ''), withPair(`${'ü'.repeat(50)}x`, '')],
    ['keys and values together', withPair('', 'ü'.repeat(997)), withPair('x', 'ü'.repeat(997))],
  ])('has a limit on its %s', async (_, largest, tooLarge) => {
    expect(codeOf(await ring(APP, withApproval(tooLarge)))).toBe(103);
    expect(codeOf(await ring(APP, withApproval(largest)))).toBe(100);
  });

  test.each([
    ['that is not JSON', APP, 'Test: {'],
    ['without pairs', APP, pairs(0)],
    ['without a type', APP, { dtbd: [first] }],
    ['with a number for a value', APP, withPair('Amount', 5)],
    ['with the prefix elsewhere', APP, { type: 'Test:', dtbd: [{ key: 'Test:', value: 'x' }, first] }],
    ['for the SIM', withProfile('Any-LoA4'), pairs(1)],
  ])('%s is fault 107', async (_, profile, approval) => {
    expect([codeOf(await ring(profile, withApproval(approval))), phone.received]).toEqual([107, 0]);
  });
});

describe('the location', () => {
  async function responsesTo(service, options) {
    phone.configure(options);
    const answer = await provider.signedBy(phone, withService(service));
    expect(codeOf(answer)).toBe(500);
    return messageOf(answer).ServiceResponses;
  }

  test('comes only with the signature, and is Switzerland by default', async () => {
    const acknowledgement = await ring(withService('geofencing'));
    expect(messageOf(acknowledgement)).not.toHaveProperty('ServiceResponses');
    expect(messageOf(await provider.status(acknowledgement))).not.toHaveProperty('ServiceResponses');
    phone.approve();
    expect(messageOf(await provider.status(acknowledgement)).ServiceResponses).toMatchObject([
      { Geofencing: { Country: 'CH', Accuracy: '0', DeviceConfidence: '1.0', LocationConfidence: '1.0' } },
    ]);
  });

  test.each([
    [{ location: { errorCode: 103 } }, '103'],
    [{ location: { errorCode: 999 } }, '999'],
    [{ network: '00000' }, '123'],
  ])('of a phone with %j is error %s beside a good signature', async (options, ErrorCode) => {
    const [{ Geofencing }] = await responsesTo('geofencing', options);
    expect(Geofencing).toEqual({ ErrorCode, ErrorMessage: expect.any(String) });
  });

  test.each([
    [undefined, { Details: [{ id: '1901', value: '22801' }] }],
    ['unknown', { Details: [{ id: '1901', value: 'unknown' }] }],
    ['00000', { Details: [{ id: '1901', value: '00000' }] }],
    ['', {}],
  ])('as subscriber info for the network %j is %j', async (network, expected) => {
    const [{ SubscriberInfo }] = await responsesTo('subscriberInfo', { network });
    expect(SubscriberInfo).toEqual(expected);
  });

  test.each(['geofencing', 'subscriberInfo'])('is left out of %s by a misbehaviour', async (service) => {
    expect(await responsesTo(service, { misbehave: 'no_location' })).toBeUndefined();
  });
});
