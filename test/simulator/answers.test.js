import { readFileSync } from 'node:fs';
import { openApiErrors } from '../support/openapi.js';
import { describeNeeding, referenceFile } from '../support/prerequisites.js';
import { freshNumber, SIGN, STATUS } from './provider.js';
import { runningSimulator } from './running-simulator.js';

let simulator, provider;
beforeAll(async () => ({ simulator, provider } = await runningSimulator()));
afterAll(() => simulator.close());

async function statusAfter(act, options = {}) {
  const phone = simulator.phone(freshNumber());
  phone.configure(options);
  const acknowledgement = await provider.sign(phone.number);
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
  const VARYING = new Set(['AP_ID', 'AP_TransID', 'Instant', 'MSSP_TransID', 'MSISDN', 'Base64Signature']);

  /** Reduces what varies to its type, and drops the location that the recorded request had asked for. */
  const fixedPart = (text) =>
    JSON.parse(text, (name, value) => {
      if (name === 'ServiceResponses') return undefined;
      return VARYING.has(name) ? typeof value : value;
    });

  test.each([
    ['sign-async-100', () => provider.sign(freshNumber())],
    ['sign-fault-105', () => provider.sign('+41000092105')],
    ['sign-fault-107', () => provider.sign(freshNumber(), (message) => (message.DataToBeSigned.Data = 'Hi'))],
    ['status-504', () => statusAfter()],
    ['status-500', () => statusAfter('approve')],
    ['status-fault-208', () => statusAfter('ignore')],
  ])('%s is as recorded, and fits the OpenAPI file', async (name, ask) => {
    const { status, body } = await ask();
    const recording = readFileSync(referenceFile('recordings', `rest-2024-${name}.json`), 'utf8');
    expect(fixedPart(JSON.stringify(body))).toEqual(fixedPart(recording));
    expect(openApiErrors(name.startsWith('sign') ? SIGN : STATUS, status, body)).toEqual([]);
  });

  test.each([
    ['a fault with a portal link', SIGN, () => provider.sign('+41000092402')],
    ['a fault about an unreadable request', SIGN, () => provider.post(SIGN, '{')],
    ['a cancellation', STATUS, () => statusAfter('cancel')],
    ['an RSA signature', STATUS, () => statusAfter('approve', { keyType: 'rsa' })],
    ['a revoked certificate', STATUS, () => statusAfter('approve', { state: 'revoked' })],
  ])('%s fits the OpenAPI file', async (_, path, ask) => {
    const { status, body } = await ask();
    expect(openApiErrors(path, status, body)).toEqual([]);
  });

  test('the requests of these tests fit the OpenAPI file', async () => {
    const acknowledgement = await provider.sign(freshNumber());
    expect(openApiErrors(SIGN, 'request', provider.signatureBody(freshNumber()))).toEqual([]);
    expect(openApiErrors(STATUS, 'request', provider.statusBody(acknowledgement))).toEqual([]);
  });

  test('the OpenAPI check notices a missing message, an unknown name and a wrong type', () => {
    expect(openApiErrors(STATUS, 200, {})).toEqual([expect.stringContaining('MSS_StatusResp')]);
    expect(openApiErrors(STATUS, 200, { MSS_StatusResp: { MSSP_TransID: 'x' } })).toEqual([
      '/MSS_StatusResp/MSSP_TransID is unknown',
    ]);
    expect(openApiErrors(SIGN, 500, { Fault: { Reason: 1 } })).toEqual(['/Fault/Reason must be string']);
  });
});
