import { spawnSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { connectMobileId, mobileIdSettings } from '../../../src/server/settings/mobileid-settings.ts';
import { readSettings } from '../../../src/server/settings/settings.ts';
import { startSimulator } from '../../../src/simulator/simulator.ts';
import {
  authority,
  certify,
  CLIENT_AUTH,
  commonName,
  ecKey,
  fileWith,
  name,
  rsaKey,
} from '../../mobileid/support/forge.js';
import { describeNeeding, found } from '../../support/prerequisites.js';
import { temporaryFolder } from '../../support/temporary-folder.js';

const PASSWORD = 'Grüezi #1';
const root = authority('Company root');
const issuing = authority('Company issuing CA', { issuer: root });
const leafWith = (key) =>
  certify({ subject: name(commonName('Provider')), issuer: issuing, key, extensions: [CLIENT_AUTH] });
const [rsa, ec] = [leafWith(rsaKey()), leafWith(ecKey())];

const keyOf = (leaf, options) => leaf.key.privateKey.export({ type: 'pkcs8', format: 'pem', ...options });
const encrypted = { cipher: 'aes-256-cbc', passphrase: PASSWORD };
const joined = (...parts) => parts.join('\n');
const windows = (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`;

let simulator;
beforeAll(async () => {
  const clientCertificates = [rsa, ec].map(({ der }) => new X509Certificate(der));
  simulator = await startSimulator({ folder: temporaryFolder(), clientCertificates });
});
afterAll(() => simulator.close());

function read({ cert, key, password, tlsCa }) {
  return readSettings(mobileIdSettings, {
    ...simulator.settings,
    MID_CLIENT_CERT: fileWith(cert),
    MID_CLIENT_KEY: key && fileWith(key),
    MID_CLIENT_KEY_PASSWORD: password,
    ...(tlsCa && { MID_TLS_CA: fileWith(tlsCa) }),
  });
}

/** The simulator, like the service, answers a chain or another certificate with fault 104. */
async function expectAdmitted(files) {
  const client = connectMobileId(read(files));
  const outcome = await client.requestSignature({ msisdn: '+41000092105', text: 'Test: a', language: 'en' });
  await client.close();
  expect(outcome).toMatchObject({ kind: 'fault', code: 105 });
}

function expectProblem(files, pattern) {
  expect(() => read(files)).toThrow(expect.objectContaining({ problems: [expect.stringMatching(pattern)] }));
}

test.each(
  Object.entries({
    PEM: { cert: rsa.pem, key: keyOf(rsa) },
    'DER with PKCS#8': { cert: rsa.der, key: keyOf(rsa, { format: 'der' }) },
    'DER with PKCS#1': { cert: rsa.der, key: keyOf(rsa, { format: 'der', type: 'pkcs1' }) },
    'DER with a short EC key': { cert: ec.der, key: keyOf(ec, { format: 'der', type: 'sec1' }) },
    'encrypted PKCS#8': { cert: rsa.pem, key: keyOf(rsa, encrypted), password: PASSWORD },
    'encrypted DER': { cert: ec.pem, key: keyOf(ec, { ...encrypted, format: 'der' }), password: PASSWORD },
    'a traditional encrypted key with CRLF': {
      cert: rsa.pem,
      key: windows(keyOf(rsa, { type: 'pkcs1', cipher: 'des-ede3-cbc', passphrase: PASSWORD })),
      password: PASSWORD,
    },
    'a password that is not needed': { cert: ec.pem, key: keyOf(ec), password: PASSWORD },
    'CRLF with a byte-order mark': { cert: windows(ec.pem), key: windows(keyOf(ec)) },
    'UTF-16': {
      cert: Buffer.from(windows(ec.pem), 'utf16le'),
      key: Buffer.from(windows(keyOf(ec)), 'utf16le').swap16(),
    },
    'indented PEM': { cert: ec.pem.replace(/^/gm, '  '), key: keyOf(ec).replace(/^/gm, '\t') },
    'one file with both, and notes between': {
      cert: joined('Bag Attributes', keyOf(ec), 'subject=a', ec.pem),
    },
    'a chain, leaf first': { cert: joined(ec.pem, issuing.pem, root.pem), key: keyOf(ec) },
    'a chain, leaf last': { cert: joined(root.pem, issuing.pem, ec.pem), key: keyOf(ec) },
    'a chain with the leaf twice': { cert: joined(ec.pem, root.pem, ec.pem, keyOf(ec)) },
  }),
)('credentials are accepted as %s', (_, files) => expectAdmitted(files));

test.each(
  Object.entries({
    'PKCS#8': keyOf(rsa, encrypted),
    traditional: keyOf(rsa, { ...encrypted, type: 'pkcs1' }),
    DER: keyOf(rsa, { ...encrypted, format: 'der' }),
  }),
)('a missing and a wrong password of a %s key are told apart', (_, key) => {
  expectProblem({ cert: rsa.pem, key }, /^MID_CLIENT_KEY_PASSWORD is missing: .* is encrypted/);
  expectProblem({ cert: rsa.pem, key, password: 'other' }, /^MID_CLIENT_KEY_PASSWORD is the wrong password/);
});

const weak = leafWith(rsaKey(512));
test.each([
  ['another key', { cert: rsa.pem, key: keyOf(ec) }, /^MID_CLIENT_KEY is not the key of MID_CLIENT_CERT/],
  ['no key', { cert: rsa.der }, /^MID_CLIENT_KEY is missing: .* holds no key/],
  ['a certificate as the key', { cert: ec.pem, key: ec.der }, /^MID_CLIENT_KEY .* holds no private key/],
  ['a key as the certificate', { cert: keyOf(ec), key: ec.pem }, /^MID_CLIENT_CERT .* holds no certificate/],
  ['a foreign key in the same file', { cert: joined(rsa.pem, keyOf(ec)) }, /not the certificate of that key/],
  ['a cut-off certificate', { cert: ec.pem.slice(0, 200), key: keyOf(ec) }, /damaged certificate/],
  ['a damaged key', { cert: ec.pem, key: keyOf(ec).replace(/\n.{8}/, '\n') }, /damaged key/],
  ['a renewal beside the old one', { cert: joined(ec.pem, leafWith(ec.key).pem, keyOf(ec)) }, /several/],
  ['a key too weak for TLS', { cert: weak.pem, key: keyOf(weak) }, /cannot be used for TLS/],
  ['a Java keystore', { cert: Buffer.from('feedfeed00000002', 'hex') }, /keytool -importkeystore/],
  ['a PKCS#7 bundle', { cert: '-----BEGIN PKCS7-----\n' }, /openssl pkcs7 -print_certs/],
  ['a key as TLS root', { cert: ec.pem, key: keyOf(ec), tlsCa: keyOf(ec) }, /^MID_TLS_CA .* no certificate/],
  ['only our issuer as TLS root', { cert: ec.pem, key: keyOf(ec), tlsCa: issuing.pem }, /only the issuer/],
])('%s is refused with its cause', (_, files, pattern) => expectProblem(files, pattern));

describe('MID_TLS_CA', () => {
  const serviceRoot = () => new X509Certificate(readFileSync(simulator.settings.MID_TLS_CA));

  test('may be DER', () => expectAdmitted({ cert: ec.pem, key: keyOf(ec), tlsCa: serviceRoot().raw }));

  test("may hold our certificate's issuers without their being sent as a chain", () =>
    expectAdmitted({ cert: ec.pem, key: keyOf(ec), tlsCa: joined(root.pem, issuing.pem, serviceRoot()) }));
});

describeNeeding(['openssl'], 'PKCS#12 with the whole chain', () => {
  const TRIPLE_DES = ['-keypbe', 'PBE-SHA1-3DES', '-certpbe', 'PBE-SHA1-3DES', '-macalg', 'sha1'];

  function openssl(args) {
    const out = join(temporaryFolder(), 'out');
    expect(spawnSync(found.openssl, ['pkcs12', ...args, '-out', out]).status).toBe(0);
    return readFileSync(out);
  }

  function pkcs12(options = [], password = PASSWORD) {
    const input = fileWith(joined(keyOf(rsa), rsa.pem, issuing.pem, root.pem));
    return openssl(['-export', '-in', input, '-passout', `pass:${password}`, ...options]);
  }

  test.each([
    ['AES', []],
    ['3DES', TRIPLE_DES],
    ['no encryption', ['-keypbe', 'NONE', '-certpbe', 'NONE']],
  ])('is accepted with %s', (_, options) => expectAdmitted({ cert: pkcs12(options), password: PASSWORD }));

  test.each([
    ['AES', []],
    ['3DES', TRIPLE_DES],
  ])('is accepted with %s and an empty password', (_, options) =>
    expectAdmitted({ cert: pkcs12(options, '') }),
  );

  test('may be named as the key too', () =>
    expectAdmitted({ cert: rsa.pem, key: pkcs12(), password: PASSWORD }));

  test('tells a missing password from a wrong one', () => {
    const cert = pkcs12();
    expectProblem({ cert }, /^MID_CLIENT_KEY_PASSWORD is missing/);
    expectProblem({ cert, password: 'other' }, /^MID_CLIENT_KEY_PASSWORD is the wrong password/);
  });

  test('without a key is refused', () => {
    expectProblem({ cert: pkcs12(['-nokeys']), password: PASSWORD }, /Export it again, with its private key/);
  });

  test('with RC2 gets a command that converts it', async () => {
    const cert = pkcs12(['-legacy']);
    expectProblem({ cert, password: PASSWORD }, /RC2.*: openssl pkcs12 -legacy -in ".*" -out client\.pem$/);
    const passwords = ['-passin', `pass:${PASSWORD}`, '-passout', `pass:${PASSWORD}`];
    await expectAdmitted({
      cert: openssl(['-legacy', '-in', fileWith(cert), ...passwords]),
      password: PASSWORD,
    });
  });
});
