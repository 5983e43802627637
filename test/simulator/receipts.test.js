import { constants, generateKeyPairSync, publicEncrypt } from 'node:crypto';
import { waitFor } from '../support/wait-for.js';
import {
  acknowledged,
  codeOf,
  freshNumber,
  messageOf,
  setting,
  synchronous,
  signatureOf,
  withProfile,
} from './provider.js';
import { runningSimulator } from './running-simulator.js';
import { certificatesIn } from './signature-parts.js';

const MINUTE_MS = 60_000;
const EXTENSION = 'Status.StatusDetail.ReceiptRequestExtension';

let simulator, provider, clock, phone;
beforeAll(async () => ({ simulator, provider, clock } = await runningSimulator()));
beforeEach(() => (phone = simulator.phone(freshNumber())));
afterAll(() => simulator.close());

function signed(options, ...edits) {
  phone.configure({ answer: 'approve', ...options });
  return provider.sign(phone.number, synchronous, ...edits);
}

const receiptCode = async (...args) => codeOf(await provider.receipt(...args));

function userAnswerIn(answer) {
  const { UserAck, UserResponse } = messageOf(answer).Status.StatusDetail.ReceiptResponseExtension;
  return [UserAck, UserResponse && JSON.parse(UserResponse).status];
}

describe('a receipt', () => {
  test('reaches the phone once for each signature', async () => {
    const signature = await signed();
    expect([await receiptCode(signature), await receiptCode(signature)]).toEqual([100, 101]);
    expect(phone.receipts).toEqual([{ text: 'Signed in.', acknowledgementAsked: false }]);
  });

  test('may come 59 minutes after the signature, but not 61', async () => {
    const [first, second] = [await signed(), await signed()];
    clock.advance(59 * MINUTE_MS);
    expect(await receiptCode(first)).toBe(100);
    clock.advance(2 * MINUTE_MS);
    expect(await receiptCode(second)).toBe(101);
  });

  test.each([{ answer: 'manual' }, { answer: 'cancel' }, { answer: 'approve', state: 'revoked' }])(
    'is refused without a good signature: %j',
    async (options) => {
      phone.configure(options);
      expect([await receiptCode(await provider.sign(phone.number)), phone.receipts]).toEqual([101, []]);
    },
  );

  test.each([
    ['MobileUser.MSISDN', '+41790000000', 101],
    ['MSSP_TransID', 'HEunknown', 101],
    ['AP_Info.AP_ID', 'mid://someone-else', 104],
    ['MinorVersion', '2', 108],
    ['Message', undefined, 102],
    ['Message.Data', '', 103],
    ['Message.Data', 'x'.repeat(240), 103],
    ['Message.MimeType', 'text/html', 107],
    ['Status.StatusCode.Value', '500', 101],
    [`${EXTENSION}.ReceiptMessagingMode`, 'asynch', 101],
    [`${EXTENSION}.UserAck`, 'yes', 101],
    [`${EXTENSION}.ReceiptProfile.Language`, 'ES', 101],
    [`${EXTENSION}.ReceiptProfile.ReceiptProfileURI`, 'http://mss.example/', 101],
  ])('with %s = %j gets fault %i, and can be sent again', async (path, value, code) => {
    const signature = await signed();
    expect(await receiptCode(signature, acknowledged, setting(path, value))).toBe(code);
    expect(await receiptCode(signature)).toBe(100);
  });

  test('is refused for a user whose PIN was blocked since', async () => {
    const signature = await signed();
    phone.blockPin();
    expect(await receiptCode(signature)).toBe(402);
  });

  test('goes to the App only without the acknowledgement', async () => {
    const signature = await signed({}, withProfile('Device-LoA4'));
    expect([await receiptCode(signature, acknowledged), await receiptCode(signature)]).toEqual([101, 100]);
  });

  test.each([
    [{ receiptAnswer: 'ok' }, ['true', 'OK']],
    [{ receiptAnswer: 'cancel' }, ['true', 'CANCEL']],
    [{ receiptAnswer: 'timeout' }, ['true', 'TIMEOUT']],
    [{ receiptAnswer: 'no_response' }, ['false', undefined]],
    [{ state: 'unreachable' }, ['false', undefined]],
  ])('to a phone with %j is acknowledged as %j', async (options, expected) => {
    const signature = await signed();
    phone.configure(options);
    expect(userAnswerIn(await provider.receipt(signature, acknowledged))).toEqual(expected);
  });

  test.each([
    ['OK', () => phone.approve()],
    ['CANCEL', () => phone.cancel()],
    ['TIMEOUT', () => clock.advance(MINUTE_MS)],
  ])('waits for the user, and ends as %s', async (status, act) => {
    const answer = provider.receipt(await signed({ receiptAnswer: 'manual' }), acknowledged);
    await waitFor(() => phone.receipts.length > 0);
    act();
    expect(userAnswerIn(await answer)).toEqual(['true', status]);
  });
});

describe('an encrypted receipt', () => {
  const signedWithRsa = () => provider.sign((phone = simulator.phone('+41700092502')).number, synchronous);
  const keyOf = (signature) => certificatesIn(signatureOf(signature))[0].publicKey;
  const encrypted = (key, bytes, padding = constants.RSA_PKCS1_PADDING) =>
    setting('Message', {
      Data: publicEncrypt({ key, padding }, bytes).toString('base64'),
      Encoding: 'BASE64',
      MimeType: 'application/alauda-rsamessage',
    });

  test.each([
    ['Code 1234', Buffer.from('Code 1234')],
    ['Façon €', Buffer.from('800046006100e7006f006e002020ac', 'hex')],
  ])('shows %s', async (text, bytes) => {
    const signature = await signedWithRsa();
    expect(await receiptCode(signature, encrypted(keyOf(signature), bytes))).toBe(100);
    expect(phone.receipts.at(-1).text).toBe(text);
  });

  test.each([
    ['in UTF-8', Buffer.from('Müller'), constants.RSA_PKCS1_PADDING],
    ['with half a UCS-2 character', Buffer.from('80004600', 'hex'), constants.RSA_PKCS1_PADDING],
    [
      'with the padding of a signature',
      Buffer.from(`0001${'ff'.repeat(252)}0041`, 'hex'),
      constants.RSA_NO_PADDING,
    ],
    ['with too little padding', Buffer.from(`0002ff00${'41'.repeat(252)}`, 'hex'), constants.RSA_NO_PADDING],
  ])('is refused %s', async (_, bytes, padding) => {
    const signature = await signedWithRsa();
    expect(await receiptCode(signature, encrypted(keyOf(signature), bytes, padding))).toBe(101);
  });

  test("is refused under another's key, and for a user with an EC key", async () => {
    const foreign = encrypted(
      generateKeyPairSync('rsa', { modulusLength: 2048 }).publicKey,
      Buffer.from('x'),
    );
    expect(await receiptCode(await signed(), foreign)).toBe(107);
    expect(await receiptCode(await signedWithRsa(), foreign)).toBe(101);
  });
});
