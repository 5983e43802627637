import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadTrust } from '../../../src/mobileid/pki/trust.ts';
import { describeNeeding, found } from '../../support/prerequisites.js';
import { temporaryFolder } from '../../support/temporary-folder.js';
import { fileWith, SERIAL, TEXT, verdict } from '../support/forge.js';

const DAY_MS = 86_400_000;
const EC = 'ec -pkeyopt ec_paramgen_curve:P-256';
const PSS = '-sigopt rsa_padding_mode:pss -sigopt rsa_pss_saltlen:32';
const CA_FLAG = 'basicConstraints=critical,CA:TRUE';
const CA = { extensions: [CA_FLAG, 'keyUsage=keyCertSign'] };
const USER = {
  subject: `/serialNumber=${SERIAL}/CN=${SERIAL}:PN`,
  extensions: [
    'keyUsage=critical,digitalSignature',
    'extendedKeyUsage=clientAuth',
    'subjectKeyIdentifier=hash',
  ],
};

const words = (text) => text.split(' ').filter(Boolean);

/** A root, an issuing CA, a user and their signature, all made by the openssl command. */
function madeByOpenssl({ root, ca, leaf, sign = '-nodetach', text = TEXT } = {}) {
  const cwd = temporaryFolder();
  const openssl = (args) => execFileSync(found.openssl, args, { cwd, stdio: 'pipe' });
  const certify = (
    file,
    issuer,
    { subject = `/CN=${file}`, key = EC, extensions, days = 30, flags = '' },
  ) => {
    const signer = issuer ? `-CA ${issuer}.pem -CAkey ${issuer}.key` : '';
    const output = `-nodes -keyout ${file}.key -out ${file}.pem`;
    const request = words(
      `req -x509 -config empty.cnf -newkey ${key} ${output} -days ${days} ${signer} ${flags}`,
    );
    openssl([...request, '-subj', subject, ...extensions.flatMap((line) => ['-addext', line])]);
  };
  fileWith('[req]\ndistinguished_name=dn\n[dn]\n', 'empty.cnf', cwd);
  fileWith(text, 'text', cwd);
  certify('root', undefined, { ...CA, ...root });
  certify('ca', 'root', { ...CA, ...ca });
  certify('leaf', 'ca', { ...USER, ...leaf });
  openssl(
    words(
      `cms -sign -binary -in text -signer leaf.pem -inkey leaf.key -certfile ca.pem -outform DER -out signature ${sign}`,
    ),
  );
  return { signature: readFileSync(join(cwd, 'signature')), trust: loadTrust([join(cwd, 'root.pem')]) };
}

const inDays = (days) => ({ at: new Date(Date.now() + days * DAY_MS) });

describeNeeding(['openssl'], 'signatures made by openssl', () => {
  test.each([
    ['ECDSA in DER', {}],
    ['ECDSA in BER', { sign: '-nodetach -stream' }],
    ['RSA', { leaf: { key: 'rsa:2048' } }],
    ['RSA with SHA-512', { leaf: { key: 'rsa:2048' }, sign: '-nodetach -md sha512' }],
    ['RSA-PSS', { leaf: { key: 'rsa:2048' }, sign: '-nodetach -keyopt rsa_padding_mode:pss' }],
    ['a key identifier', { sign: '-nodetach -keyid' }],
    [
      'a chain signed with PSS',
      { root: { key: 'rsa:2048', flags: PSS }, ca: { key: 'rsa:2048', flags: PSS }, leaf: { flags: PSS } },
    ],
    ['a CA key restricted to PSS', { ca: { key: 'rsa-pss -pkeyopt rsa_keygen_bits:2048' } }],
  ])('are accepted with %s', (_, changes) => {
    expect(verdict(madeByOpenssl(changes), inDays(2))).toBe(SERIAL);
  });

  test.each([
    ['content_missing', { sign: '' }],
    ['not_one_signer', { sign: '-nodetach -signer root.pem -inkey root.key' }],
    ['signer_not_found', { sign: '-nodetach -nocerts' }],
    ['unsupported_algorithm', { leaf: { key: 'rsa:2048' }, sign: '-nodetach -md md5' }],
    ['sha1_not_allowed', { sign: '-nodetach -md sha1' }],
    ['attributes_missing', { sign: '-nodetach -noattr' }],
    ['wrong_content_type', { sign: '-nodetach -econtent_type 1.2.3.4' }],
    ['text_mismatch', { text: `${TEXT}\n` }],
    ['signer_is_ca', { leaf: { extensions: [CA_FLAG] } }],
    ['signer_key_usage', { leaf: { extensions: ['keyUsage=keyAgreement'] } }],
    ['issuer_not_ca', { ca: { extensions: ['basicConstraints=CA:FALSE'] } }],
    ['issuer_key_usage', { ca: { extensions: [CA_FLAG, 'keyUsage=cRLSign'] } }],
    ['path_too_long', { root: { extensions: [`${CA_FLAG},pathlen:0`] } }],
    ['unsupported_extension', { leaf: { extensions: ['1.2.3.4=critical,ASN1:NULL'] } }],
    ['extended_key_usage', { leaf: { extensions: ['extendedKeyUsage=codeSigning'] } }],
    ['weak_key', { leaf: { key: 'rsa:1024' } }],
    ['certificate_expired', { ca: { days: 1 } }],
    ['not_mobile_id', { leaf: { subject: `/serialNumber=${SERIAL}+serialNumber=MIDCHE2/CN=Two` } }],
  ])('are refused as %s', (code, changes) => {
    expect(verdict(madeByOpenssl(changes), inDays(2))).toBe(code);
  });

  test('are refused with SHA-1 in the chain unless that is allowed', () => {
    const made = madeByOpenssl({ leaf: { flags: '-sha1' } });
    expect(verdict(made, inDays(2))).toBe('sha1_not_allowed');
    expect(verdict(made, { ...inDays(2), allowSha1: true })).toBe(SERIAL);
  });

  test('are refused before their time, and under another root', () => {
    const made = madeByOpenssl();
    expect(verdict(made, inDays(-2))).toBe('certificate_not_yet_valid');
    expect(verdict({ ...made, trust: madeByOpenssl().trust }, inDays(2))).toBe('untrusted_chain');
  });

  test('are refused once their text or their value is changed', () => {
    const { signature, trust } = madeByOpenssl();
    const changedAt = (index) => signature.map((byte, position) => (position === index ? byte ^ 1 : byte));
    const otherText = { signature: changedAt(signature.indexOf(TEXT)), trust };
    expect(verdict(otherText, { ...inDays(2), text: TEXT.replace('B', 'C') })).toBe('digest_mismatch');
    expect(verdict({ signature: changedAt(signature.length - 1), trust }, inDays(2))).toBe('bad_signature');
  });
});
