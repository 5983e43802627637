import { createHash, createPublicKey } from 'node:crypto';
import { SignatureError, verifySignature } from '../../../src/mobileid/pki/verify.ts';
import { indefinite, integer, NULL, octetString, oid, sequence, tlv, utf8String } from '../support/der.js';
import {
  algorithmId,
  AT,
  attribute,
  authority,
  caFlag,
  commonName,
  contentTypeAttribute,
  DIGITAL_SIGNATURE,
  digestAttribute,
  ecKey,
  extension,
  KEY_ENCIPHERMENT,
  name,
  rsaKey,
  scenario,
  SERIAL,
  serialNumber,
  signerInfo,
  TEXT,
  user,
  verdict,
} from '../support/forge.js';

const RSA = rsaKey();
const OTHER_SERIAL = 'MIDCHE9999999999';
const TIMESTAMP_INFO = '1.2.840.113549.1.9.16.1.4';

describe('a good signature', () => {
  test('yields the serial number, the text and the chain', () => {
    const { signature, trust, leaf, ca, root } = scenario();
    const verified = verifySignature(signature, { text: TEXT, trust, at: AT });
    expect(verified).toMatchObject({ serialNumber: SERIAL, text: TEXT, scheme: 'ecdsa', hash: 'sha256' });
    expect(verified.certificate.raw).toEqual(leaf.der);
    expect(verified.chain.map(({ raw }) => raw)).toEqual([leaf.der, ca.der, root.der]);
  });

  test.each([
    ['P-384 with SHA-384', { leaf: { key: ecKey('P-384') }, cms: { hash: 'sha384' } }],
    ['P-521 with SHA-512', { leaf: { key: ecKey('P-521') }, cms: { hash: 'sha512' } }],
    ['ECDSA with a NULL parameter', { cms: { algorithm: sequence(oid('1.2.840.10045.4.3.2'), NULL) } }],
    ['RSA', { leaf: { key: RSA } }],
    ['RSA-PSS', { leaf: { key: RSA }, cms: { scheme: 'pss' } }],
    ['indefinite lengths', { cms: { frame: indefinite } }],
    [
      'a text in pieces',
      { cms: { content: indefinite(0x24, octetString(TEXT.slice(0, 9)), octetString(TEXT.slice(9))) } },
    ],
    ['unsigned attributes', { cms: { extra: tlv(0xa1, attribute('1.2.3', NULL)) } }],
    ['a certificate without extensions', { leaf: { extensions: [] } }],
    ['a serialNumber in UTF-8', { leaf: { subject: name(serialNumber(SERIAL, utf8String)) } }],
    ['a multi-valued RDN', { leaf: { subject: name([commonName('A'), serialNumber(SERIAL)]) } }],
  ])('is accepted with %s', (_, changes) => {
    expect(verdict(scenario(changes))).toBe(SERIAL);
  });

  test('is accepted with its certificates in any order, or repeated', () => {
    const { leaf, ca, root, signed, trust } = scenario();
    const orders = [
      [leaf, root, ca],
      [ca, leaf, root],
      [ca, root, leaf],
      [root, leaf, ca],
      [root, ca, leaf],
      [leaf, ca, leaf],
    ];
    const verdicts = orders.map((certificates) => verdict({ signature: signed({ certificates }), trust }));
    expect(verdicts).toEqual(orders.map(() => SERIAL));
  });

  test("yields the signer's serial number, not that of another user in the bag", () => {
    const { leaf, ca, signed, trust } = scenario();
    const other = user({ issuer: ca, subject: name(serialNumber(OTHER_SERIAL)) });
    expect(verdict({ signature: signed({ certificates: [other, leaf, ca] }), trust })).toBe(SERIAL);
    expect(verdict({ signature: signed({ certificates: [ca, leaf, other] }), trust })).toBe(SERIAL);
  });
});

describe('the signer', () => {
  test('must be the only one', () => {
    const { leaf, signed, trust } = scenario();
    const signers = [signerInfo({ leaf }), signerInfo({ leaf })];
    expect(verdict({ signature: signed({ signers }), trust })).toBe('not_one_signer');
    expect(verdict({ signature: signed({ signers: [] }), trust })).toBe('not_one_signer');
  });

  test('must name the issuer and the number of its certificate', () => {
    const { leaf, ca, signed, trust } = scenario();
    const withId = (id) => verdict({ signature: signed({ id }), trust });
    expect(withId(sequence(ca.subject, integer(leaf.number + 100)))).toBe('signer_not_found');
    expect(withId(sequence(name(commonName('Other CA')), integer(leaf.number)))).toBe('signer_not_found');
  });

  test('may name its key identifier instead, if that matches', () => {
    const { signed, trust } = scenario({
      leaf: { extensions: [extension('2.5.29.14', octetString('key-1'))] },
    });
    expect(verdict({ signature: signed({ id: tlv(0x80, 'key-1') }), trust })).toBe(SERIAL);
    expect(verdict({ signature: signed({ id: tlv(0x80, 'key-2') }), trust })).toBe('signer_not_found');
  });

  test('must not match two certificates', () => {
    const { leaf, ca, signed, trust } = scenario();
    const twin = user({
      issuer: ca,
      key: leaf.key,
      number: leaf.number,
      subject: name(serialNumber(OTHER_SERIAL)),
    });
    expect(verdict({ signature: signed({ certificates: [leaf, twin, ca] }), trust })).toBe(
      'signer_not_found',
    );
  });

  test('cannot be a configured root', () => {
    const { root, signed, trust } = scenario({
      root: { subject: name(serialNumber(SERIAL)), extensions: [caFlag()] },
    });
    expect(verdict({ signature: signed({ leaf: root, certificates: [root] }), trust })).toBe('signer_is_ca');
  });

  test('cannot use the RSA exponent 1, with which no secret is needed to sign', () => {
    const jwk = { ...RSA.publicKey.export({ format: 'jwk' }), e: 'AQ' };
    const key = { ...RSA, publicKey: createPublicKey({ key: jwk, format: 'jwk' }) };
    const signature = (bytes) => {
      const digest = createHash('sha256').update(bytes).digest();
      const info = sequence(sequence(oid('2.16.840.1.101.3.4.2.1'), NULL), octetString(digest));
      return Buffer.concat([Buffer.of(0, 1), Buffer.alloc(253 - info.length, 0xff), Buffer.of(0), info]);
    };
    expect(verdict(scenario({ leaf: { key }, cms: { signature } }))).toBe('weak_key');
  });
});

describe('a signature is refused', () => {
  const good = [contentTypeAttribute(), digestAttribute()];
  const pss = (options) => ({
    leaf: { key: RSA },
    cms: { scheme: 'pss', algorithm: algorithmId('pss', 'sha256', options) },
  });

  test.each([
    ['content_missing', 'when detached', { cms: { content: null } }],
    ['sha1_not_allowed', 'with SHA-1', { cms: { hash: 'sha1' } }],
    ['unsupported_algorithm', 'under an unknown algorithm', { cms: { algorithm: sequence(oid('1.2.3')) } }],
    ['unsupported_algorithm', 'when PSS masks with another hash', pss({ maskHash: 'sha1' })],
    ['unsupported_algorithm', 'when PSS names an unknown mask', pss({ mask: '1.2.3' })],
    [
      'algorithm_mismatch',
      'when ECDSA is labelled RSA',
      { cms: { algorithm: algorithmId('rsa', 'sha256') } },
    ],
    [
      'algorithm_mismatch',
      'when RSA is labelled ECDSA',
      { leaf: { key: RSA }, cms: { algorithm: algorithmId('ec', 'sha256') } },
    ],
    ['algorithm_mismatch', 'when it names two hashes', { cms: { algorithm: algorithmId('ec', 'sha512') } }],
    ['attributes_missing', 'without a signed content type', { cms: { attributes: [digestAttribute()] } }],
    ['attributes_missing', 'without a signed digest', { cms: { attributes: [contentTypeAttribute()] } }],
    ['attribute_repeated', 'with two digests', { cms: { attributes: [...good, digestAttribute(['Pay'])] } }],
    [
      'attribute_repeated',
      'with two values in the digest',
      { cms: { attributes: [contentTypeAttribute(), digestAttribute([TEXT, 'Pay'])] } },
    ],
    ['wrong_content_type', 'when the content has another type', { cms: { contentType: TIMESTAMP_INFO } }],
    [
      'wrong_content_type',
      'when another type was signed',
      { cms: { attributes: [contentTypeAttribute(TIMESTAMP_INFO), digestAttribute()] } },
    ],
    [
      'digest_mismatch',
      'when our text was put in afterwards',
      { cms: { text: 'Pay', content: octetString(TEXT) } },
    ],
    ['bad_signature', 'when made with another key', { cms: { key: ecKey() } }],
    ['bad_signature', 'when its value is empty', { cms: { signature: () => [] } }],
    ['text_mismatch', 'over another reference', { cms: { text: TEXT.replace('7K2M', '7K2N') } }],
    ['text_mismatch', 'over a longer text', { cms: { text: `${TEXT} ` } }],
    ['text_mismatch', 'over a shorter text', { cms: { text: TEXT.slice(0, -1) } }],
    ['text_mismatch', 'over a text that only looks the same', { cms: { text: TEXT.normalize('NFD') } }],
    ['signer_is_ca', 'when a CA made it', { leaf: { extensions: [caFlag(), DIGITAL_SIGNATURE] } }],
    ['signer_key_usage', 'with a key for encryption', { leaf: { extensions: [KEY_ENCIPHERMENT] } }],
    ['weak_key', 'with RSA-1024', { leaf: { key: rsaKey(1024) } }],
    ['weak_key', 'with P-192', { leaf: { key: ecKey('P-192') } }],
  ])('as %s %s', (code, _, changes) => {
    expect(verdict(scenario(changes))).toBe(code);
  });

  test.each([
    ['is missing', [commonName(SERIAL)]],
    ["is another product's", [serialNumber('SAS0123456789')]],
    ['has nothing after MID', [serialNumber('MID')]],
    ['is in lower case', [serialNumber(SERIAL.toLowerCase())]],
    ['is padded', [serialNumber(`${SERIAL} `)]],
    ['ends in a line break', [serialNumber(`${SERIAL}\n`, utf8String)]],
    ['hides more behind a NUL', [serialNumber(`${SERIAL}\0X`, utf8String)]],
    ['is a wide string whose bytes spell one', [serialNumber(SERIAL, (text) => tlv(0x1e, text))]],
    ['comes twice', [serialNumber(SERIAL), serialNumber(OTHER_SERIAL)]],
    ['comes twice in one RDN', [[serialNumber(SERIAL), serialNumber(OTHER_SERIAL)]]],
    [
      'comes again behind a name in an RDN',
      [serialNumber(SERIAL), [commonName('A'), serialNumber(OTHER_SERIAL)]],
    ],
    ['is only spelt out in the name', [commonName(`A\nserialNumber=${SERIAL}\n + serialNumber=${SERIAL}`)]],
  ])('as not_mobile_id when the serialNumber %s', (_, attributes) => {
    expect(verdict(scenario({ leaf: { subject: name(...attributes) } }))).toBe('not_mobile_id');
  });

  test('with a message that cannot drive a terminal', () => {
    const { signature, trust } = scenario({ cms: { text: 'Pay\u001b[2J\nnow' } });
    const verifying = () => verifySignature(signature, { text: TEXT, trust, at: AT });
    expect(verifying).toThrow(SignatureError);
    expect(verifying).toThrow('Another text was signed: "Pay [2J now".');
  });
});

describe('allowing SHA-1', () => {
  test('accepts SHA-1', () => {
    expect(verdict(scenario({ cms: { hash: 'sha1' } }), { allowSha1: true })).toBe(SERIAL);
  });

  test('does not accept MD5', () => {
    const md5 = { hash: 'md5', algorithm: sequence(oid('1.2.840.113549.1.1.1'), NULL) };
    expect(verdict(scenario({ leaf: { key: RSA }, cms: md5 }), { allowSha1: true })).toBe(
      'unsupported_algorithm',
    );
  });
});

describe('the encoding', () => {
  const { signature, signed, leaf, ca, trust } = scenario();
  const nested = (depth) => (depth === 0 ? NULL : indefinite(0x30, nested(depth - 1)));
  const withUnsigned = (value) => signed({ extra: indefinite(0xa1, attribute('1.2.3', value)) });
  const enveloped = Buffer.from(signature);
  enveloped[signature.indexOf(oid('1.2.840.113549.1.7.2')) + 10] = 3;

  test.each([
    ['nothing', Buffer.alloc(0)],
    ['text', Buffer.from('not a signature')],
    ['a certificate', leaf.der],
    ['another kind of CMS', enveloped],
    ['a byte after the end', Buffer.concat([signature, Buffer.of(0)])],
    ['a byte after the end of BER', Buffer.concat([signed({ frame: indefinite }), Buffer.of(0)])],
    ['BER without its end', signed({ frame: indefinite }).subarray(0, -2)],
    ['a length beyond the end', signed({ extra: Buffer.of(0xa1, 0x7f) })],
    ['a surplus field', signed({ extra: NULL })],
    ['a text of the wrong type', signed({ content: utf8String(TEXT) })],
    ['a primitive without a length', withUnsigned(indefinite(0x04, NULL))],
    ['a tag of several bytes', withUnsigned(Buffer.of(0x1f, 0x01, 0x00))],
    ['an endless object identifier', signed({ algorithm: sequence(oid(`1.2${'.3'.repeat(100)}`)) })],
    ['deep nesting', withUnsigned(nested(100))],
  ])('is malformed with %s', (_, bytes) => {
    expect(verdict({ signature: bytes, trust })).toBe('malformed');
  });

  test('that is still in base64 is told so', () => {
    expect(() => verifySignature(signed().toString('base64'), { trust })).toThrow('must be bytes');
  });

  test('is limited in size', () => {
    expect(verdict({ signature: withUnsigned(octetString(Buffer.alloc(60_000))), trust })).toBe(SERIAL);
    expect(verdict({ signature: withUnsigned(octetString(Buffer.alloc(66_000))), trust })).toBe('too_large');
  });

  test('holds at most ten certificates', () => {
    const certificates = [leaf, ca, ...Array.from({ length: 9 }, (_, index) => authority(`Spare ${index}`))];
    expect(verdict({ signature: signed({ certificates: certificates.slice(0, 10) }), trust })).toBe(SERIAL);
    expect(verdict({ signature: signed({ certificates }), trust })).toBe('too_many_certificates');
  });
});
