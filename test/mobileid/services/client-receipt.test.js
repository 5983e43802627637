import { constants, privateDecrypt, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { describeNeeding, referenceFile } from '../../support/prerequisites.js';
import { rsaKey, user } from '../support/forge.js';
import { pending, RECEIPT, startService, statusAnswer, stopAll } from '../support/service.js';

afterEach(stopAll);

const holder = user({ key: rsaKey() });
const encryptFor = new X509Certificate(holder.der);

/** Undoes the padding by hand, since Node no longer decrypts PKCS#1 v1.5. */
async function decrypted(text) {
  const { client, requests } = await startService();
  await client().sendReceipt({ ...RECEIPT, text, encryptFor });
  const { Data, ...type } = requests[0].body.MSS_ReceiptReq.Message;
  expect(type).toEqual({ MimeType: 'application/alauda-rsamessage', Encoding: 'BASE64' });
  const key = { key: holder.key.privateKey, padding: constants.RSA_NO_PADDING };
  const block = privateDecrypt(key, Buffer.from(Data, 'base64'));
  expect([block[0], block[1]]).toEqual([0, 2]);
  return block.subarray(block.indexOf(0, 2) + 1);
}

describe('a receipt', () => {
  const acknowledged = (ReceiptResponseExtension) => (message) =>
    statusAnswer(message, 100, {
      Status: { StatusCode: { Value: 100 }, StatusDetail: { ReceiptResponseExtension } },
    });

  test.each([
    ['no extension', acknowledged(), { response: 'no_response' }],
    [
      'OK but no UserAck',
      acknowledged({ UserAck: 'false', UserResponse: '{"status":"OK"}' }),
      { response: 'no_response' },
    ],
    [
      'a real boolean',
      acknowledged({ UserAck: true, UserResponse: '{ "status": "OK" }' }),
      { response: 'ok' },
    ],
    [
      'an unknown response',
      acknowledged({ UserAck: 'true', UserResponse: '{"status":"NOT OK"}' }),
      { cause: 'unreadable' },
    ],
    ['a status other than 100', pending, { kind: 'fault', code: 504 }],
  ])('is read correctly with %s in its answer', async (_, answer, result) => {
    expect(await (await startService(answer)).client().sendReceipt(RECEIPT)).toMatchObject(result);
  });
});

describe('an encrypted receipt', () => {
  test('holds plain ASCII as it is, up to one block', async () => {
    const text = 'Bank: Paid.'.padEnd(245, 'x');
    expect((await decrypted(text)).toString()).toBe(text);
  });

  test.each([
    ['for an EC key', { encryptFor: new X509Certificate(user().der) }, 'needs an RSA key'],
    ['with more ASCII than a block', { text: 'x'.repeat(246) }, 'takes 246 bytes'],
    ['with more UCS-2 than a block', { text: 'ü'.repeat(123) }, 'takes 247 bytes'],
    ['with an emoji', { text: '😀' }, 'cannot show'],
  ])('is not sent %s', async (_, changes, message) => {
    const { client, requests } = await startService();
    await expect(client().sendReceipt({ ...RECEIPT, encryptFor, ...changes })).rejects.toThrow(message);
    expect(requests).toEqual([]);
  });
});

describeNeeding(['MID_REFERENCE_DIR'], 'an encrypted receipt against the guide', () => {
  test('holds other text as the UCS-2 vector of 8.6', async () => {
    const guide = readFileSync(referenceFile('reference-guide-2.11.txt'), 'utf8');
    const [, text, hex] = /HEX encodings for MID for “(.+?)”.*?prefixed with 80: (\w+)/s.exec(guide);
    expect((await decrypted(text)).toString('hex')).toBe(hex.toLowerCase());
  });
});
