import { readFileSync } from 'node:fs';
import { openApiErrors } from '../support/openapi.js';
import { describeNeeding, referenceFile } from '../support/prerequisites.js';
import {
  acknowledged,
  freshNumber,
  PROFILE,
  RECEIPT,
  SIGN,
  STATUS,
  synchronous,
  withProfile,
  withService,
} from './provider.js';
import { runningSimulator } from './running-simulator.js';

let simulator, provider;
beforeAll(async () => ({ simulator, provider } = await runningSimulator()));
afterAll(() => simulator.close());

function phoneWith(options) {
  const phone = simulator.phone(freshNumber());
  phone.configure(options);
  return phone;
}

async function receiptWith(receiptAnswer, ...edits) {
  return provider.receipt(
    await provider.sign(phoneWith({ answer: 'approve', receiptAnswer }).number),
    ...edits,
  );
}

async function statusAfter(act, options = {}, ...edits) {
  const phone = phoneWith(options);
  const acknowledgement = await provider.sign(phone.number, ...edits);
  if (act) phone[act]();
  return provider.status(acknowledgement);
}

test('each answer echoes the request that it answers, and the number without its plus', async () => {
  const number = freshNumber();
  const named = (id) => (message) => (message.AP_Info.AP_TransID = id);
  const acknowledgement = await provider.sign(number, named('First'));
  const status = await provider.status(acknowledgement, named('Second'));
  const MobileUser = { MSISDN: number.slice(1) };
  expect(acknowledgement.body.MSS_SignatureResp).toMatchObject({
    AP_Info: { AP_TransID: 'First' },
    MobileUser,
  });
  expect(status.body.MSS_StatusResp).toMatchObject({ AP_Info: { AP_TransID: 'Second' }, MobileUser });
});

describeNeeding(['MID_REFERENCE_DIR'], "answers, beside Swisscom's files", () => {
  const VARYING = new Set([
    'AP_ID',
    'AP_TransID',
    'Instant',
    'MSSP_TransID',
    'MSISDN',
    'Base64Signature',
    'Timestamp',
  ]);
  const PATHS = { sign: SIGN, status: STATUS, receipt: RECEIPT, profile: PROFILE };
  const location = { country: 'CH', accuracy: 105, deviceConfidence: 0.9, locationConfidence: 0.9 };
  const located = withService('geofencing');

  /** Reduces what varies to its type. */
  const fixedPart = (text) =>
    JSON.parse(text, (name, value) => {
      if (name.startsWith('X509')) return value.length;
      return VARYING.has(name) ? typeof value : value;
    });

  test.each([
    ['sign-async-100', () => provider.sign(freshNumber())],
    ['sign-fault-105', () => provider.sign('+41000092105')],
    ['sign-fault-107', () => provider.sign(freshNumber(), (message) => (message.DataToBeSigned.Data = 'Hi'))],
    ['status-504', () => statusAfter()],
    ['status-500', () => statusAfter('approve', { location }, located)],
    [
      'sign-sync-500',
      () => provider.sign(phoneWith({ answer: 'approve', location }).number, synchronous, located),
    ],
    ['sign-fault-208', () => provider.sign(freshNumber(), synchronous, (message) => (message.TimeOut = '1'))],
    ['receipt-100', () => receiptWith('ok')],
    ['receipt-sync-ok', () => receiptWith('ok', acknowledged)],
    ['receipt-sync-cancel', () => receiptWith('cancel', acknowledged)],
    ['profile-100', () => provider.profile(phoneWith({ methods: 'sim' }).number)],
    ['profile-fault-105', () => provider.profile('+41000092105')],
    ['status-fault-208', () => statusAfter('ignore')],
  ])('%s is as recorded, and fits the OpenAPI file', async (name, ask) => {
    const { status, body } = await ask();
    const recording = readFileSync(referenceFile('recordings', `rest-2024-${name}.json`), 'utf8');
    expect(fixedPart(JSON.stringify(body))).toEqual(fixedPart(recording));
    expect(openApiErrors(PATHS[name.split('-')[0]], status, body)).toEqual([]);
  });

  test.each([
    ['a fault with a portal link', SIGN, () => provider.sign('+41000092402')],
    ['a fault about an unreadable request', SIGN, () => provider.post(SIGN, '{')],
    ['a cancellation', STATUS, () => statusAfter('cancel')],
    ['an RSA signature', STATUS, () => statusAfter('approve', { keyType: 'rsa' })],
    ['a failed location', STATUS, () => statusAfter('approve', { location: { errorCode: 103 } }, located)],
    ['subscriber info', STATUS, () => statusAfter('approve', {}, withService('subscriberInfo'))],
    [
      'App2App',
      SIGN,
      () =>
        provider.sign(
          freshNumber(),
          withProfile('Device-LoA4'),
          withService('app2app', { App2App: { RedirectUri: 'bank://back' } }),
        ),
    ],
    ['a profile with the App', PROFILE, () => provider.profile(freshNumber())],
    ['a revoked certificate', STATUS, () => statusAfter('approve', { state: 'revoked' })],
  ])('%s fits the OpenAPI file', async (_, path, ask) => {
    const { status, body } = await ask();
    expect(openApiErrors(path, status, body)).toEqual([]);
  });

  test('the requests of these tests fit the OpenAPI file', async () => {
    const acknowledgement = await provider.sign(freshNumber());
    expect(openApiErrors(SIGN, 'request', provider.signatureBody(freshNumber()))).toEqual([]);
    expect(openApiErrors(STATUS, 'request', provider.statusBody(acknowledgement))).toEqual([]);
    expect(openApiErrors(RECEIPT, 'request', provider.receiptBody(acknowledgement, acknowledged))).toEqual(
      [],
    );
    expect(openApiErrors(PROFILE, 'request', provider.profileBody(freshNumber()))).toEqual([]);
  });

  test('the OpenAPI check notices a missing message, an unknown name and a wrong type', () => {
    expect(openApiErrors(STATUS, 200, {})).toEqual([expect.stringContaining('MSS_StatusResp')]);
    expect(openApiErrors(STATUS, 200, { MSS_StatusResp: { MSSP_TransID: 'x' } })).toEqual([
      '/MSS_StatusResp/MSSP_TransID is unknown',
    ]);
    expect(openApiErrors(SIGN, 500, { Fault: { Reason: 1 } })).toEqual(['/Fault/Reason must be string']);
  });
});
