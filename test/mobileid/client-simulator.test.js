import { readFileSync } from 'node:fs';
import { loadTrust, MobileIdClient, verifySignature } from '../../src/mobileid/index.ts';
import { startSimulator } from '../../src/simulator/simulator.ts';
import { temporaryFolder } from '../support/temporary-folder.js';
import { waitFor } from '../support/wait-for.js';

const TEXT = `Test: Müller & Söhne <b> "a" 'b' &amp; ]]>\nOK?`;
const APPROVAL = { type: 'Pay & go', dtbd: [{ key: 'To <ü>', value: 'Test: "A" & \\B' }] };

let simulator;
let trust;
let numbersUsed = 0;

beforeAll(async () => {
  simulator = await startSimulator({ folder: temporaryFolder(), autoActivation: true });
  trust = loadTrust([simulator.settings.MID_TRUST]);
});
afterAll(() => simulator.close());

function newPhone(options) {
  const phone = simulator.phone(`+41792${String(++numbersUsed).padStart(6, '0')}`);
  phone.configure({ answer: 'approve', ...options });
  return phone;
}

function connect(options) {
  const { MID_AP_ID, MID_CLIENT_CERT, MID_CLIENT_KEY, MID_TLS_CA } = simulator.settings;
  const [clientCert, clientKey, tlsCa] = [MID_CLIENT_CERT, MID_CLIENT_KEY, MID_TLS_CA].map((path) =>
    readFileSync(path),
  );
  return new MobileIdClient({
    url: simulator.url,
    apId: MID_AP_ID,
    clientCert,
    clientKey,
    tlsCa,
    ...options,
  });
}

const verified = ({ signature }, text = TEXT) => verifySignature(signature, { text, trust, at: new Date() });

describe.each(['rest', 'soap'])('over %s', (api) => {
  let client;
  beforeAll(() => (client = connect({ api })));
  afterAll(() => client.close());

  const request = (phone, changes) =>
    client.requestSignature({ msisdn: phone.number, text: TEXT, language: 'de', ...changes });
  const status = (phone, { transactionId }) => client.queryStatus({ transactionId, msisdn: phone.number });

  describe.each(['async', 'sync'])('a signature in %s mode', (mode) => {
    async function sign(phone, changes) {
      const first = await request(phone, { mode, ...changes });
      if (mode === 'sync' || first.kind !== 'pending') return first;
      const last = await waitFor(async () => {
        const outcome = await status(phone, first);
        return outcome.kind !== 'pending' && outcome;
      });
      return { ...last, method: first.method };
    }

    test.each(['ec', 'rsa'])('shows and signs exactly our text, with an %s key', async (keyType) => {
      const phone = newPhone({ answer: 'manual', keyType });
      const signing = sign(phone);
      expect(await waitFor(() => phone.request)).toMatchObject({ text: TEXT, language: 'de' });
      phone.approve();
      expect(verified(await signing).serialNumber).toBe(phone.serialNumber);
    });

    test.each([
      ['sim', 'both', { kind: 'signed', method: 'sim' }],
      ['app', 'both', { kind: 'signed', method: 'app' }],
      ['any', 'app', { kind: 'signed', method: 'app' }],
      ['geofencing', 'sim', { kind: 'signed', method: 'sim' }],
      ['app', 'sim', { kind: 'fault', code: 109 }],
    ])('with the profile %s, on a phone with %s, is %j', async (profile, methods, outcome) => {
      expect(await sign(newPhone({ methods }), { profile })).toMatchObject(outcome);
    });

    test.each([
      [{ answer: 'cancel' }, { kind: 'fault', code: 401 }],
      [{ state: 'suspended' }, { code: 403, portalUrl: expect.stringMatching(/^http/) }],
      [{ state: 'revoked' }, { kind: 'fault', code: 501 }],
      [{ misbehave: 'other_number' }, { kind: 'mismatch' }],
      [{ misbehave: 'other_transaction' }, { kind: 'mismatch' }],
    ])('is refused for a phone with %j', async (options, outcome) => {
      expect(await sign(newPhone(options))).toMatchObject(outcome);
    });

    const place = { country: 'FR', accuracy: 16, deviceConfidence: 0.9, locationConfidence: 0.75 };
    test.each([
      ['geofencing', { methods: 'app', location: place }, { kind: 'located', ...place }],
      [
        'geofencing',
        { methods: 'app', location: { errorCode: 103 } },
        { cause: 'permission_needed', code: 103 },
      ],
      ['subscriber_info', { network: '26201' }, { kind: 'located', country: 'DE' }],
      ['subscriber_info', { network: 'unknown' }, { cause: 'roaming' }],
      ['subscriber_info', { network: '00000' }, { cause: 'not_swisscom_sim' }],
    ])('brings the %s of a phone with %j', async (service, options, location) => {
      expect(await sign(newPhone(options), { location: service, profile: 'any' })).toMatchObject({
        location,
      });
    });

    test('of an approval holds its rows and no others', async () => {
      const phone = newPhone({ methods: 'both' });
      const signed = await sign(phone, { text: APPROVAL });
      expect(verified(signed, APPROVAL).serialNumber).toBe(phone.serialNumber);
      expect(() => verified(signed, { ...APPROVAL, dtbd: [{ key: 'To', value: 'Test:' }] })).toThrow(
        'Another text',
      );
    });
  });

  test('a status is pending until the phone answers, and a second request meanwhile is refused', async () => {
    const phone = newPhone({ answer: 'manual' });
    const first = await request(phone);
    expect(await status(phone, first)).toMatchObject({ kind: 'pending', transactionId: first.transactionId });
    expect(await request(phone)).toMatchObject({ code: 406 });
    phone.ignore();
    expect(await status(phone, first)).toMatchObject({ code: 208 });
  });

  test('App2App gives the link that opens the App, in asynchronous mode only', async () => {
    const phone = newPhone({ methods: 'app', answer: 'manual' });
    const changes = { profile: 'app', app2app: { redirectUri: 'https://login.test/back?a=1&b=<2>' } };
    expect(await request(phone, { ...changes, mode: 'sync' })).toMatchObject({ code: 101 });
    const { appUrl } = await request(phone, changes);
    expect(phone.request.app2app).toEqual({ ...changes.app2app, authUri: appUrl });
  });

  describe('a receipt', () => {
    async function afterSigning(options) {
      const phone = newPhone(options);
      const signed = await request(phone, { mode: 'sync', profile: 'any' });
      const { transactionId } = signed;
      const receipt = { transactionId, msisdn: phone.number, text: TEXT, language: 'fr', acknowledge: true };
      return { phone, signed, send: (changes) => client.sendReceipt({ ...receipt, ...changes }) };
    }

    test.each(['ok', 'cancel', 'timeout', 'no_response'])('tells the answer %s', async (receiptAnswer) => {
      const { phone, send } = await afterSigning({ receiptAnswer });
      expect(await send()).toEqual({ kind: 'receipt', response: receiptAnswer });
      expect(phone.receipts).toEqual([{ text: TEXT, acknowledgementAsked: true }]);
    });

    test('reaches the App without acknowledgement, and only once', async () => {
      const { send } = await afterSigning({ methods: 'app' });
      expect(await send({ acknowledge: false })).toEqual({ kind: 'receipt', response: 'sent' });
      expect(await send({ acknowledge: false })).toMatchObject({ kind: 'fault', code: 101 });
    });

    test.each(['Test: Paid.', 'Test: François Müller'])('that is encrypted shows %j', async (text) => {
      const { phone, signed, send } = await afterSigning({ keyType: 'rsa', receiptAnswer: 'ok' });
      expect(await send({ text, encryptFor: verified(signed).certificate })).toMatchObject({
        response: 'ok',
      });
      expect(phone.receipts).toMatchObject([{ text }]);
    });
  });

  describe('a profile', () => {
    const profileOf = (phone) => client.queryProfile({ msisdn: phone.number });

    test('has methods, PIN state, recovery code, certificates and serial, and rings no phone', async () => {
      const phone = newPhone({ methods: 'both', recoveryCode: true });
      phone.blockPin();
      expect(await profileOf(phone)).toMatchObject({
        methods: ['sim', 'app'],
        serialNumber: phone.serialNumber,
        recoveryCodeCreated: true,
        autoActivation: false,
        sim: { state: 'active', pinBlocked: true, mcc: '228' },
        apps: [{ state: 'active' }],
        certificates: [{ method: 'sim' }, { method: 'app' }],
      });
      expect(phone.received).toBe(0);
    });

    test('says when a signature would activate the person', async () => {
      expect(await profileOf(newPhone({ state: 'not_activated' }))).toMatchObject({
        autoActivation: true,
        serialNumber: undefined,
      });
    });

    test('is a fault for a number without Mobile ID', async () => {
      expect(await profileOf(newPhone({ state: 'no_mobile_id' }))).toMatchObject({ code: 105 });
    });
  });

  test('the heartbeat is alive, but not with a skewed clock or a wrong provider id', async () => {
    expect(await client.heartbeat()).toMatchObject({ kind: 'alive' });
    const others = [connect({ api, clock: () => new Date(0) }), connect({ api, apId: 'mid://other' })];
    expect(await Promise.all(others.map((other) => other.heartbeat()))).toMatchObject([
      { kind: 'fault', code: 101, serverTime: expect.anything() },
      { kind: 'fault', code: 104 },
    ]);
    await Promise.all(others.map((other) => other.close()));
  });
});
