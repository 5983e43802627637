import { codeOf, freshNumber, signatureOf, TEXT } from './provider.js';
import { runningSimulator } from './running-simulator.js';

let simulator, provider, clock, phone;
beforeAll(async () => ({ simulator, provider, clock } = await runningSimulator()));
beforeEach(() => (phone = simulator.phone(freshNumber())));
afterAll(() => simulator.close());

const ring = (edit) => provider.sign(phone.number, edit);
const statusOf = async (acknowledgement) => codeOf(await provider.status(acknowledgement));

describe('a request on the phone', () => {
  test('shows its text and stays outstanding', async () => {
    expect(phone.request).toBeUndefined();
    const acknowledgement = await ring();
    expect(phone.request).toEqual({ text: TEXT, language: 'en', method: 'sim' });
    expect(await statusOf(acknowledgement)).toBe(504);
  });

  test.each([
    ['approve', 500],
    ['cancel', 401],
    ['ignore', 208],
    ['blockPin', 402],
  ])('leaves the screen after %s and ends as %i', async (act, code) => {
    const acknowledgement = await ring();
    phone[act]();
    expect(phone.request).toBeUndefined();
    expect(await statusOf(acknowledgement)).toBe(code);
  });

  test('is lost with the SIM', async () => {
    const acknowledgement = await ring();
    phone.swapSim({ recoveryCode: true });
    expect(await statusOf(acknowledgement)).toBe(209);
  });

  test('ends as 208 when its own TimeOut has passed, and frees the phone', async () => {
    const acknowledgement = await ring((message) => (message.TimeOut = '300'));
    clock.advance(150_000);
    expect(await statusOf(acknowledgement)).toBe(504);
    clock.advance(150_000);
    expect(() => phone.approve()).toThrow(/No request is waiting/);
    expect(await statusOf(acknowledgement)).toBe(208);
    expect(codeOf(await ring())).toBe(100);
  });

  test('keeps its signature for a query that is repeated after the TimeOut', async () => {
    const acknowledgement = await ring();
    phone.approve();
    const signature = signatureOf(await provider.status(acknowledgement));
    clock.advance(81_000);
    expect(signatureOf(await provider.status(acknowledgement))).toEqual(signature);
  });

  test('makes a second one fail with 406, and is not disturbed by it', async () => {
    const first = await ring();
    expect(codeOf(await ring((message) => (message.DataToBeSigned.Data = 'Test: second')))).toBe(406);
    expect(phone).toMatchObject({ received: 1, request: { text: TEXT } });
    phone.approve();
    expect(await statusOf(first)).toBe(500);
    expect(codeOf(await ring())).toBe(100);
  });
});

describe('a phone', () => {
  test('counts its own requests and status queries', async () => {
    const acknowledgement = await ring();
    await statusOf(acknowledgement);
    await statusOf(await provider.sign(freshNumber()));
    phone.cancel();
    await statusOf(acknowledgement);
    expect(phone).toMatchObject({ received: 1, statusQueries: 2 });
  });

  test('with a blocked PIN is refused until its SIM is swapped', async () => {
    phone.blockPin();
    expect(codeOf(await ring())).toBe(402);
    expect(phone.received).toBe(0);
    phone.swapSim({ recoveryCode: true });
    expect(codeOf(await provider.signedBy(phone))).toBe(500);
  });

  test.each([
    ['approve', 500],
    ['cancel', 401],
  ])('set to %s answers by itself', async (answer, code) => {
    phone.configure({ answer });
    expect(await statusOf(await ring())).toBe(code);
  });

  test.each([
    ['no_mobile_id', 105],
    ['suspended', 403],
    ['not_activated', 404],
    ['certificate_expired', 422],
  ])('in the state %s is refused with %i until it is active again', async (state, code) => {
    phone.configure({ state });
    expect(codeOf(await ring())).toBe(code);
    expect(phone.received).toBe(0);
    phone.configure({ state: 'active' });
    expect(codeOf(await ring())).toBe(100);
  });

  test('that is unreachable never rings, and the status query says so', async () => {
    phone.configure({ state: 'unreachable' });
    expect(await statusOf(await ring())).toBe(209);
    expect(phone.received).toBe(0);
  });

  test('refuses an option that it does not know', () => {
    expect(() => phone.configure({ answer: 'aprove' })).toThrow(/answer/);
    expect(() => phone.configure({ keytype: 'rsa' })).toThrow(/keytype/);
  });

  test('exists only for an international number', () => {
    expect(() => simulator.phone('079 123 45 67')).toThrow(/not an international number/);
  });
});

describe('reserved numbers', () => {
  test.each([
    [101, 'WRONG_PARAM'],
    [102, 'MISSING_PARAM'],
    [103, 'WRONG_DATA_LENGTH'],
    [104, 'UNAUTHORIZED_ACCESS'],
    [105, 'UNKNOWN_CLIENT'],
    [107, 'INAPPROPRIATE_DATA'],
    [108, 'INCOMPATIBLE_INTERFACE'],
    [109, 'UNSUPPORTED_PROFILE'],
    [208, 'EXPIRED_TRANSACTION'],
    [209, 'OTA_ERROR'],
    [401, 'USER_CANCEL'],
    [402, 'PIN_NR_BLOCKED'],
    [403, 'CARD_BLOCKED'],
    [404, 'NO_KEY_FOUND'],
    [406, 'PB_SIGNATURE_PROCESS'],
    [422, 'NO_CERT_FOUND'],
    [900, 'INTERNAL_ERROR'],
  ])('+41000092%i raises %s, with a portal link only where the user can mend it', async (code, reason) => {
    const answer = await provider.sign(`+41000092${code}`);
    const portal = [{ PortalUrl: expect.stringMatching(`^https://.*[?&]msisdn=41000092${code}$`) }];
    expect(codeOf(answer)).toBe(code);
    expect(answer.body.Fault.Reason).toBe(reason);
    expect(answer.body.Fault.UserAssistance).toEqual(
      [402, 403, 404, 422].includes(code) ? portal : undefined,
    );
  });

  test('one that names no fault is unknown', async () => {
    expect(codeOf(await provider.sign('+41000092500'))).toBe(105);
  });

  test("the heartbeat gets the guide's answer, though its text has no prefix", async () => {
    const answer = await provider.sign('+41000000000', (message) => {
      Object.assign(message, { MessagingMode: 'synch', TimeOut: '5' });
      message.DataToBeSigned.Data = 'Heartbeat';
    });
    expect(codeOf(answer)).toBe(101);
    expect(answer.body.Fault.Detail).toBe('Illegal msisdn');
  });
});
