import { pem } from '../mobileid/support/der.js';
import { authority, fileWith, scenario, SERIAL, TEXT } from '../mobileid/support/forge.js';
import { RECORDED } from '../mobileid/support/recordings.js';
import { soapAnswer } from '../mobileid/support/soap.js';
import { runCommand } from '../support/command.js';
import { describeNeeding, referenceFile } from '../support/prerequisites.js';

const { signature, signed, root } = scenario();
const file = fileWith(signature.toString('base64'));
const rootFile = fileWith(root.pem);
const otherRootFile = fileWith(authority('Other root').der);
const TRUSTED = ['--text', TEXT, '--trust', rootFile];

const verify = (args, env) => runCommand(['mid', 'verify', ...args], { env });

async function verifyJson(args, env) {
  const { code, stdout } = await verify([...args, '--json'], env);
  return { exit: code, ...JSON.parse(stdout) };
}

describe('mid verify', () => {
  test('names the signer of a valid signature, with no settings at all', async () => {
    const { code, stdout, stderr } = await verify([file, ...TRUSTED]);
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    expect(stdout).toMatch(new RegExp(`^The signature is valid.\nSerial number +${SERIAL}\n`));
  });

  test('prints the serial number and the chain as JSON', async () => {
    expect(await verifyJson([fileWith(pem('CMS', signature)), ...TRUSTED])).toMatchObject({
      exit: 0,
      valid: true,
      serialNumber: SERIAL,
      text: TEXT,
      chain: [{ validTo: '2049-01-01T00:00:00.000Z' }, { subject: 'CN=Issuing CA' }, { subject: 'CN=Root' }],
    });
  });

  test('exits with 1 and says why it refuses', async () => {
    expect(await verify([file, '--text', 'Pay', '--trust', rootFile])).toEqual({
      code: 1,
      stdout: '',
      stderr: `Refused (text_mismatch): Another text was signed: "${TEXT}".\n`,
    });
  });

  test('gives a code and a message, and no serial number, for a refusal in JSON', async () => {
    expect(await verifyJson([fileWith('Hello, world'), ...TRUSTED])).toEqual({
      exit: 1,
      valid: false,
      code: 'malformed',
      message: expect.stringContaining('holds no signature'),
    });
  });

  test('checks an approval in a saved SOAP answer', async () => {
    const dtbd = [{ key: 'Amount', value: 'Bank: CHF 5' }];
    const text = JSON.stringify({ format_version: 1, content_string: JSON.stringify(dtbd) });
    const inner = `<MSS_Signature><Base64Signature>${signed({ text }).toString('base64')}</Base64Signature></MSS_Signature>`;
    const approval = fileWith(JSON.stringify({ type: 'Payment', dtbd }));
    const args = [
      fileWith(soapAnswer('Status', 500, { inner })),
      '--approval',
      approval,
      '--trust',
      rootFile,
    ];
    expect(await verifyJson(args)).toMatchObject({ exit: 0, serialNumber: SERIAL, text });
  });

  test('takes --trust several times', async () => {
    expect(await verifyJson([file, ...TRUSTED, '--trust', otherRootFile])).toMatchObject({ valid: true });
  });

  test('uses MID_TRUST only when --trust is not given', async () => {
    const env = { MID_TRUST: rootFile };
    expect(await verifyJson([file, '--text', TEXT], env)).toMatchObject({ valid: true });
    expect(await verifyJson([file, '--text', TEXT, '--trust', otherRootFile], env)).toMatchObject({
      code: 'untrusted_chain',
    });
  });

  test('accepts SHA-1 only with --allow-sha1 or MID_ALLOW_SHA1', async () => {
    const args = [fileWith(signed({ hash: 'sha1' })), ...TRUSTED];
    expect(await verifyJson(args)).toMatchObject({ code: 'sha1_not_allowed' });
    expect(await verifyJson(args, { MID_ALLOW_SHA1: 'false' })).toMatchObject({ code: 'sha1_not_allowed' });
    expect(await verifyJson(args, { MID_ALLOW_SHA1: 'true' })).toMatchObject({ valid: true });
    expect(await verifyJson([...args, '--allow-sha1'])).toMatchObject({ valid: true });
  });

  test.each([
    ['2030-06-01', '2030-06-01T00:00:00.000Z'],
    ['2030-06-01T10:00', '2030-06-01T10:00:00.000Z'],
    ['2030-06-01T10:00:00+02:00', '2030-06-01T08:00:00.000Z'],
  ])('reads --at %s the same in any time zone', async (typed, at) => {
    expect(await verifyJson([file, ...TRUSTED, '--at', typed], { TZ: 'Asia/Tokyo' })).toMatchObject({ at });
  });

  test.each([
    ['without --text', [file, '--trust', rootFile], '--text'],
    ['without roots', [file, '--text', TEXT], 'MID_TRUST'],
    ['for a missing signature file', ['gone.b64', ...TRUSTED], 'gone.b64'],
    ['for a missing root file', [file, '--text', TEXT, '--trust', 'gone.pem'], 'gone.pem does not exist'],
    ['for an ambiguous date', [file, ...TRUSTED, '--at', '01/02/2030'], '2024-07-02'],
    ['for a day that does not exist', [file, ...TRUSTED, '--at', '2030-02-30'], '2024-07-02'],
  ])('exits with 2 %s', async (_, args, hint) => {
    expect(await verify(args)).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining(hint) });
  });
});

describeNeeding(['MID_REFERENCE_DIR'], "mid verify on Swisscom's recordings", () => {
  const recorded = (name) => [referenceFile('recordings', name), '--trust', referenceFile('roots')];

  test.each(['prod-2024-ec-sync.b64', 'rest-2024-sign-sync-500.json', 'rest-2024-status-500.json'])(
    'accepts %s at its date',
    async (name) => {
      const result = await verifyJson([...recorded(name), '--text', RECORDED.text, '--at', '2024-07-02']);
      expect(result).toMatchObject({ exit: 0, serialNumber: RECORDED.serialNumber });
    },
  );

  test('refuses one after it has expired', async () => {
    const args = [...recorded('prod-2024-ec-status.b64'), '--text', RECORDED.text, '--at', '2026-01-23'];
    expect(await verifyJson(args)).toMatchObject({ exit: 1, code: 'certificate_expired' });
  });

  test('reads the one with uneven line breaks, and refuses its SHA-1', async () => {
    const args = [...recorded('test-2015-05-18-linebreaks.b64'), '--text', 'Any'];
    expect(await verifyJson(args)).toMatchObject({ exit: 1, code: 'sha1_not_allowed' });
  });
});
