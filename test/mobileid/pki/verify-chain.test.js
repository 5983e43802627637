import { verifySignature } from '../../../src/mobileid/pki/verify.ts';
import { integer, NULL, oid, sequence, tlv, TRUE } from '../support/der.js';
import {
  AT,
  authority,
  caFlag,
  cms,
  DIGITAL_SIGNATURE,
  ecKey,
  extension,
  KEY_CERT_SIGN,
  name,
  rsaKey,
  scenario,
  SERIAL,
  serialNumber,
  SERVER_AUTH,
  TEXT,
  trusting,
  user,
  verdict,
} from '../support/forge.js';

const RSA = rsaKey();
const RSA_1024 = rsaKey(1024);
const UNKNOWN_CRITICAL = extension('1.2.3.4', NULL, true);
const NAME_CONSTRAINTS = extension('2.5.29.30', sequence(tlv(0xa0, sequence(tlv(0x82, 'example.org')))));
const POLICY_CONSTRAINTS = extension('2.5.29.36', sequence(tlv(0x80, [0])));
const EXPIRED = { to: '2030-05-31' };
const FUTURE = { from: '2030-06-02' };

describe('a chain is accepted', () => {
  test.each([
    ['when signed with PSS', { root: { key: RSA, scheme: 'pss' }, ca: { scheme: 'pss' } }],
    ['when signed with RSA', { ca: { key: RSA } }],
    ['when only the root signed itself with SHA-1', { root: { hash: 'sha1' } }],
    [
      'when its path lengths are used up exactly',
      { root: { extensions: [caFlag(1)] }, ca: { extensions: [caFlag(0)] } },
    ],
    [
      'with an unknown extension that is not critical',
      { leaf: { extensions: [extension('1.2.3.4', NULL)] } },
    ],
    [
      'with a critical policy',
      { leaf: { extensions: [extension('2.5.29.32', sequence(sequence(oid('1.2.3'))), true)] } },
    ],
  ])('%s', (_, changes) => {
    expect(verdict(scenario(changes))).toBe(SERIAL);
  });

  test('with SHA-1 in a link once that is allowed', () => {
    expect(verdict(scenario({ ca: { hash: 'sha1' } }), { allowSha1: true })).toBe(SERIAL);
  });

  test('when a configured intermediate completes it', () => {
    const { leaf, ca, root, signed } = scenario();
    expect(verdict({ signature: signed({ certificates: [leaf] }), trust: trusting(root, ca) })).toBe(SERIAL);
  });

  test('through a renewed CA certificate when the old one has expired', () => {
    const { leaf, ca, root, signed, trust } = scenario({ ca: EXPIRED });
    const renewed = authority('Issuing CA', { issuer: root, key: ca.key });
    expect(verdict({ signature: signed({ certificates: [leaf, ca, renewed] }), trust })).toBe(SERIAL);
  });

  test('under the second of two roots with one name', () => {
    const { signature, root } = scenario();
    expect(verdict({ signature, trust: trusting(authority('Root'), root) })).toBe(SERIAL);
  });

  test('from a minute before its validity, for clocks that differ, to its last second', () => {
    const made = scenario({ leaf: { from: '2030-01-01T10:00:00', to: '2030-01-01T11:00:00' } });
    const at = (time) => verdict(made, { at: new Date(`2030-01-01T${time}Z`) });
    expect(['09:58:59', '09:59:00', '10:00:00', '11:00:00', '11:00:01'].map(at)).toEqual([
      'certificate_not_yet_valid',
      SERIAL,
      SERIAL,
      SERIAL,
      'certificate_expired',
    ]);
  });

  test('that begins just after our clock only if its issuer is still valid then', () => {
    const leaf = { from: '2030-06-01T12:00:30' };
    expect(verdict(scenario({ leaf, ca: { from: '2030-06-01T12:00:20' } }))).toBe(SERIAL);
    expect(verdict(scenario({ leaf, ca: { to: '2030-06-01T12:00:20' } }))).toBe('certificate_expired');
  });
});

describe('a chain is refused', () => {
  test.each([
    ['issuer_not_ca', 'when the issuer has no CA flag', { ca: { extensions: [KEY_CERT_SIGN] } }],
    [
      'issuer_not_ca',
      'when the CA flag is absent from its constraints',
      { ca: { extensions: [extension('2.5.29.19', sequence())] } },
    ],
    [
      'issuer_not_ca',
      'when the CA flag is false',
      { ca: { extensions: [extension('2.5.29.19', sequence(tlv(0x01, [0])))] } },
    ],
    [
      'issuer_key_usage',
      'when the issuer may not certify',
      { ca: { extensions: [caFlag(), DIGITAL_SIGNATURE] } },
    ],
    [
      'issuer_key_usage',
      'when the root may not certify',
      { root: { extensions: [caFlag(), DIGITAL_SIGNATURE] } },
    ],
    ['path_too_long', 'when the root allows no CA below it', { root: { extensions: [caFlag(0)] } }],
    [
      'unsupported_extension',
      'when the leaf has an unknown critical one',
      { leaf: { extensions: [UNKNOWN_CRITICAL] } },
    ],
    [
      'unsupported_extension',
      'when the issuer has one',
      { ca: { extensions: [caFlag(), UNKNOWN_CRITICAL] } },
    ],
    [
      'unsupported_extension',
      'when the root has one',
      { root: { extensions: [caFlag(), UNKNOWN_CRITICAL] } },
    ],
    ['unsupported_extension', 'under name constraints', { ca: { extensions: [caFlag(), NAME_CONSTRAINTS] } }],
    [
      'unsupported_extension',
      'under policy constraints',
      { ca: { extensions: [caFlag(), POLICY_CONSTRAINTS] } },
    ],
    ['extended_key_usage', 'when the leaf is for servers', { leaf: { extensions: [SERVER_AUTH] } }],
    ['extended_key_usage', 'when the issuer is for servers', { ca: { extensions: [caFlag(), SERVER_AUTH] } }],
    ['weak_key', 'when the issuer has RSA-1024', { ca: { key: RSA_1024 } }],
    ['weak_key', 'when the root has RSA-1024', { root: { key: RSA_1024 } }],
    ['sha1_not_allowed', 'when the leaf is signed with SHA-1', { leaf: { hash: 'sha1' } }],
    ['sha1_not_allowed', 'when the issuer is signed with SHA-1', { ca: { hash: 'sha1' } }],
    ['certificate_expired', 'when the leaf has expired', { leaf: EXPIRED }],
    ['certificate_expired', 'when the issuer has expired', { ca: EXPIRED }],
    ['certificate_expired', 'when the root has expired', { root: EXPIRED }],
    ['certificate_not_yet_valid', 'before the leaf begins', { leaf: FUTURE }],
    ['certificate_not_yet_valid', 'before the issuer begins', { ca: FUTURE }],
    ['certificate_not_yet_valid', 'before the root begins', { root: FUTURE }],
    ['malformed', 'with an impossible date', { leaf: { to: '2049-13-01' } }],
    ['malformed', 'with a repeated extension', { ca: { extensions: [caFlag(0), caFlag()] } }],
    [
      'malformed',
      'with a negative path length',
      { ca: { extensions: [extension('2.5.29.19', sequence(TRUE, tlv(0x02, [0xff])))] } },
    ],
  ])('as %s %s', (code, _, changes) => {
    expect(verdict(scenario(changes))).toBe(code);
  });

  test('with MD5 in a link, even when SHA-1 is allowed', () => {
    const made = scenario({ ca: { key: RSA }, leaf: { hash: 'md5' } });
    expect(verdict(made, { allowSha1: true })).toBe('unsupported_algorithm');
  });

  test('at an invalid date', () => {
    expect(verdict(scenario(), { at: new Date(NaN) })).toBe('certificate_not_yet_valid');
  });

  test('when it brings its own root, under the name of ours', () => {
    expect(verdict({ signature: scenario().signature, trust: scenario().trust })).toBe('untrusted_chain');
  });

  test('when the leaf only names our CA as its issuer', () => {
    const { ca, signed, trust } = scenario();
    const leaf = user({ issuer: { subject: ca.subject, key: ecKey() } });
    expect(verdict({ signature: signed({ leaf, certificates: [leaf, ca] }), trust })).toBe('untrusted_chain');
  });

  test("when the leaf is signed by our CA's key but names another issuer", () => {
    const { ca, signed, trust } = scenario();
    const leaf = user({ issuer: authority('Other CA', { key: ca.key }) });
    expect(verdict({ signature: signed({ leaf, certificates: [leaf, ca] }), trust })).toBe('untrusted_chain');
  });

  test('when a link is missing', () => {
    const { leaf, root, signed, trust } = scenario();
    expect(verdict({ signature: signed({ certificates: [leaf, root] }), trust })).toBe('untrusted_chain');
  });

  test('when it ends in a configured intermediate', () => {
    const { signature, ca } = scenario();
    expect(verdict({ signature, trust: trusting(authority('Other root'), ca) })).toBe('untrusted_chain');
  });

  test("when a user issues a certificate with someone else's serial number", () => {
    const { leaf, ca, signed, trust } = scenario();
    const victim = user({ issuer: leaf, subject: name(serialNumber('MIDCHEVICTIM0000')) });
    expect(verdict({ signature: signed({ leaf: victim, certificates: [victim, leaf, ca] }), trust })).toBe(
      'issuer_not_ca',
    );
  });

  test("when a forged certificate carries the forger's genuine one as PEM inside", () => {
    const { leaf, ca, signed, trust } = scenario();
    const forged = user({
      issuer: { subject: ca.subject, key: ecKey() },
      key: leaf.key,
      subject: name(serialNumber('MIDCHEVICTIM0000')),
      extensions: [extension('1.2.3.4', `\n${leaf.pem}`)],
    });
    expect(verdict({ signature: signed({ leaf: forged, certificates: [forged, ca] }), trust })).toBe(
      'malformed',
    );
  });

  test('after a bounded search when its certificates all sign each other', () => {
    const key = ecKey();
    const ring = Array.from({ length: 7 }, () => authority('Ring', { key }));
    const leaf = user({ issuer: ring[0] });
    const signature = cms({ leaf, certificates: [leaf, ...ring] });
    expect(verdict({ signature, trust: scenario().trust })).toBe('chain_too_complex');
  });

  test('with a SignatureError when OpenSSL cannot use a key', () => {
    const publicKey = { export: () => sequence(sequence(oid('1.2.3')), tlv(0x03, [0], integer(1))) };
    expect(verdict(scenario({ leaf: { key: { ...ecKey(), publicKey } } }))).toBe('malformed');
  });
});

describe('after a signature was accepted', () => {
  const issuerOf = (signature, trust) => verifySignature(signature, { text: TEXT, trust, at: AT }).chain[1];

  test('its CA certificate is not read again', () => {
    const { signature, signed, trust } = scenario();
    expect(issuerOf(signature, trust)).toBe(issuerOf(signed(), trust));
  });

  test('the dates of its CA are still checked', () => {
    const made = scenario({ ca: { to: '2031-01-01' } });
    expect(verdict(made)).toBe(SERIAL);
    expect(verdict(made, { at: new Date('2031-01-02') })).toBe('certificate_expired');
  });

  test('SHA-1 in its chain is refused once it is no longer allowed', () => {
    const made = scenario({ ca: { hash: 'sha1' } });
    expect(verdict(made, { allowSha1: true })).toBe(SERIAL);
    expect(verdict(made)).toBe('sha1_not_allowed');
  });

  test('its CA does not complete the chain of a later one', () => {
    const { signature, signed, leaf, trust } = scenario();
    expect(verdict({ signature, trust })).toBe(SERIAL);
    expect(verdict({ signature: signed({ certificates: [leaf] }), trust })).toBe('untrusted_chain');
  });

  test('a copy of its CA with one byte changed is not taken for it', () => {
    const { signature, signed, leaf, ca, trust } = scenario();
    const der = Buffer.from(ca.der);
    der[der.length - 1] ^= 1;
    expect(verdict({ signature, trust })).toBe(SERIAL);
    expect(verdict({ signature: signed({ certificates: [leaf, { der }] }), trust })).toBe('untrusted_chain');
  });

  test('the proof of a link does not pass to another root with the same name', () => {
    const { signature, root } = scenario({ root: { to: '2031-01-01' } });
    const trust = trusting(root, authority('Root'));
    expect(verdict({ signature, trust })).toBe(SERIAL);
    expect(verdict({ signature, trust }, { at: new Date('2031-01-02') })).toBe('certificate_expired');
  });

  test('the caller may overwrite its buffer', () => {
    const { signature, signed, trust } = scenario();
    const issuer = issuerOf(signature, trust);
    signature.fill(0);
    expect(issuerOf(signed(), trust)).toBe(issuer);
  });

  test('its CA is forgotten once many others have come', () => {
    const { signature, root, trust } = scenario();
    const first = issuerOf(signature, trust);
    for (let count = 0; count < 40; count++) {
      const ca = authority(`CA ${count}`, { issuer: root });
      const leaf = user({ issuer: ca });
      issuerOf(cms({ leaf, certificates: [leaf, ca] }), trust);
    }
    expect(issuerOf(signature, trust)).not.toBe(first);
  });
});
