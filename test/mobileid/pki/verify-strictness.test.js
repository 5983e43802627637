/* Signatures whose signer is genuine, but which would not hold up before another verifier. */
import { describeNeeding } from '../../support/prerequisites.js';
import {
  indefinite,
  integer,
  NULL,
  octetString,
  oid,
  paddedLength,
  printableString,
  sequence,
  set,
  tlv,
  TRUE,
  utcTime,
  utf8String,
} from '../support/der.js';
import {
  algorithmId,
  AT,
  attribute,
  authority,
  authorityKeyId,
  caFlag,
  CLIENT_AUTH,
  cms,
  commonName,
  contentTypeAttribute,
  digestAttribute,
  ecKey,
  extension,
  hashId,
  keyId,
  name,
  purpose,
  revocationList,
  rsaKey,
  scenario,
  SERIAL,
  serialNumber,
  TEXT,
  trusting,
  user,
  verdict,
} from '../support/forge.js';
import { opensslReads } from '../support/judges.js';

const RSA = rsaKey();
const SHA_256 = oid('2.16.840.1.101.3.4.2.1');
const SIGNING_TIME = '1.2.840.113549.1.9.5';
const NOW = utcTime('2030-06-01');
const SUBJECT_ALT_NAME = '2.5.29.17';
const DNS_NAME = tlv(0x82, 'example.org');
const GOOD_ATTRIBUTES = [contentTypeAttribute(), digestAttribute()];

const signedToo = (added) => ({
  attributes: [...GOOD_ATTRIBUTES, added].toSorted((one, other) => one.compare(other)),
});
const unsigned = (...attributes) => ({ extra: tlv(0xa1, ...attributes) });
const netscapeType = (unusedBits, bits) => extension('2.16.840.1.113730.1.1', tlv(0x03, [unusedBits, bits]));

describe('the envelope', () => {
  const crl = (options) => ({ revocationLists: [revocationList(authority('Root'), options)] });

  test.each([
    ['a further digest algorithm', { digestAlgorithms: [hashId('sha256'), hashId('sha512')] }],
    ['a digest algorithm without its NULL', { digestAlgorithms: [sequence(SHA_256)] }],
    ['a signing time', signedToo(attribute(SIGNING_TIME, NOW))],
    ['a revocation list', crl()],
    ['padded lengths outside the signed attributes', { frame: paddedLength }],
  ])('is accepted with %s', (_, changes) => {
    expect(verdict(scenario({ cms: changes }))).toBe(SERIAL);
  });

  test.each([
    ['algorithm_mismatch', 'no digest algorithm', { digestAlgorithms: [] }],
    [
      'algorithm_mismatch',
      "a digest algorithm that is not the signer's",
      { digestAlgorithms: [hashId('sha512')] },
    ],
    [
      'unsupported_algorithm',
      'a further, unknown digest algorithm',
      { digestAlgorithms: [sequence(oid('1.2.3')), hashId('sha256')] },
    ],
    ['malformed', 'parameters to a hash', { digestAlgorithm: sequence(SHA_256, integer(1)) }],
    ['malformed', 'a NULL that has content', { digestAlgorithm: sequence(SHA_256, tlv(0x05, [0])) }],
    ['malformed', 'parameters to ECDSA', { algorithm: sequence(oid('1.2.840.10045.4.3.2'), NULL, NULL) }],
    [
      'malformed',
      'a padded object identifier',
      { digestAlgorithm: sequence(tlv(0x06, [0x80], SHA_256.subarray(2))) },
    ],
    [
      'malformed',
      'an unfinished object identifier',
      { digestAlgorithm: sequence(tlv(0x06, SHA_256.subarray(2), [0x81])) },
    ],
    ['malformed', 'a wrong version', { outerVersion: integer(3) }],
    ['malformed', "a wrong signer's version", { version: integer(3) }],
    ['malformed', 'a padded version', { version: tlv(0x02, [0, 1]) }],
    [
      'malformed',
      'a signature value in pieces',
      { signatureFrame: (bytes) => tlv(0x24, octetString(bytes)) },
    ],
    ['malformed', 'an empty list of revocation lists', { revocationLists: [] }],
    ['malformed', 'a revocation list that is none', { revocationLists: [sequence(NULL)] }],
    ['malformed', 'a revocation list without a date', crl({ date: null, entry: [integer(9), NOW] })],
    [
      'malformed',
      'a revocation list with a damaged algorithm',
      crl({ algorithm: sequence(oid('1.2.3'), NULL, NULL) }),
    ],
    [
      'malformed',
      'a revocation list with a damaged issuer',
      { revocationLists: [revocationList({ subject: sequence(NULL), key: ecKey() })] },
    ],
    ['malformed', 'a revocation without a date', crl({ entry: [integer(9)] })],
    ['malformed', 'a revocation with a padded number', crl({ entry: [tlv(0x02, [0, 9]), NOW] })],
    ['malformed', 'a revocation with a damaged extension', crl({ entry: [integer(9), NOW, sequence(NULL)] })],
    ['malformed', 'an empty list of unsigned attributes', unsigned()],
    ['malformed', 'an unsigned attribute that is none', unsigned(NULL)],
    ['malformed', 'a damaged value in an unsigned attribute', unsigned(attribute('1.2.3', tlv(0x02)))],
    ['malformed', 'an attribute without a value', signedToo(attribute(SIGNING_TIME))],
    [
      'attribute_repeated',
      'two signing times in one attribute',
      signedToo(attribute(SIGNING_TIME, NOW, NOW)),
    ],
    ['attribute_misplaced', 'an unsigned digest', unsigned(digestAttribute())],
    ['attribute_misplaced', 'a signed countersignature', signedToo(attribute('1.2.840.113549.1.9.6', NULL))],
    ['too_large', 'thousands of parts', unsigned(attribute('1.2.3', sequence(...Array(10_000).fill(NULL))))],
  ])('is refused as %s with %s', (code, _, changes) => {
    expect(verdict(scenario({ cms: changes }))).toBe(code);
  });

  test.each([
    [SERIAL, 'the one trailer there is', [tlv(0xa3, integer(1))], []],
    ['unsupported_algorithm', 'another trailer', [tlv(0xa3, integer(2))], []],
    ['malformed', 'a surplus parameter', [NULL], []],
    ['malformed', 'something after the parameters', [], [NULL]],
    ['malformed', "something after the mask's hash", [], [], NULL],
  ])('gives %s for PSS with %s', (result, _, inside, after, inMask = null) => {
    const mask = sequence(oid('1.2.840.113549.1.1.8'), hashId('sha256'), inMask);
    const parameters = sequence(
      tlv(0xa0, hashId('sha256')),
      tlv(0xa1, mask),
      tlv(0xa2, integer(32)),
      ...inside,
    );
    const algorithm = sequence(oid('1.2.840.113549.1.1.10'), parameters, ...after);
    expect(verdict(scenario({ leaf: { key: RSA }, cms: { scheme: 'pss', algorithm } }))).toBe(result);
  });
});

describe('signed attributes are malformed', () => {
  test.each([
    ['of indefinite length', { attributeFrame: indefinite }],
    ['with a padded length', { attributeFrame: paddedLength }],
    ['out of order', { attributes: GOOD_ATTRIBUTES.toReversed() }],
    ['with one of indefinite length', signedToo(indefinite(0x30, oid('1.2.3'), set(NULL)))],
    ['with values out of order', signedToo(attribute('1.2.3', integer(2), integer(1)))],
  ])('%s', (_, changes) => {
    expect(verdict(scenario({ cms: changes }))).toBe('malformed');
  });

  test.each([
    ['a padded length deep inside', sequence(tlv(0xa0, paddedLength(0x04)))],
    ['a string in pieces', tlv(0x24, octetString('piece'))],
    ['a primitive SEQUENCE', tlv(0x10)],
    ['a truth other than 0xff', tlv(0x01, [1])],
    ['a padded positive number', tlv(0x02, [0, 1])],
    ['a padded negative number', tlv(0x02, [0xff, 0x80])],
    ['an empty enumeration', tlv(0x0a)],
    ['a NULL that has content', tlv(0x05, [0])],
    ['a padded object identifier', tlv(0x06, [42, 0x80, 1])],
    ['unused bits that are set', tlv(0x03, [1, 1])],
    ['eight unused bits', tlv(0x03, [8, 0])],
    ['unused bits of no byte', tlv(0x03, [1])],
    ['broken UTF-8', utf8String([0xc3])],
    ['half a wide character', tlv(0x1e, [0])],
    ['a surrogate', tlv(0x1e, [0xd8, 0])],
    ['a time without seconds', tlv(0x17, '3006011200Z')],
    ['a local time', tlv(0x18, '20300601120000+0100')],
    ['deep nesting', Array.from({ length: 40 }).reduce((inner) => sequence(inner), NULL)],
  ])('with %s', (_, value) => {
    expect(verdict(scenario({ cms: signedToo(attribute('1.2.3', value)) }))).toBe('malformed');
  });
});

describe.each(['leaf', 'ca', 'root'])('the certificate of the %s', (link) => {
  const own = link === 'leaf' ? [] : [caFlag()];
  const having = (...extensions) => ({ extensions: [...own, ...extensions] });
  /** A damaged root is refused when it is loaded. */
  const outcome = (changes) => {
    try {
      return verdict(scenario({ [link]: changes }));
    } catch (error) {
      return error.cause.code;
    }
  };

  test.each([
    ['a critical alternative name', having(extension(SUBJECT_ALT_NAME, sequence(DNS_NAME), true))],
    [
      'any purpose beside ours',
      having(extension('2.5.29.37', sequence(oid('2.5.29.37.0'), oid('1.3.6.1.5.5.7.3.2')))),
    ],
    ["Netscape's types for clients and CAs", having(netscapeType(2, 0x84))],
    ['a unique identifier', { afterKey: tlv(0x82, [0, 1]) }],
  ])('is accepted with %s', (_, changes) => {
    expect(outcome(changes)).toBe(SERIAL);
  });

  describe.each([
    ['critical', true],
    ['not critical', false],
  ])('is malformed with an extension that is %s and holds', (_criticality, critical) => {
    test.each([
      ['alternative names that are no list', SUBJECT_ALT_NAME, NULL],
      ['no alternative name', SUBJECT_ALT_NAME, sequence()],
      ['an alternative name of no known kind', SUBJECT_ALT_NAME, sequence(tlv(0x89, 'what'))],
      ['a damaged directory name', SUBJECT_ALT_NAME, sequence(tlv(0xa4, NULL))],
      ['bytes after its value', SUBJECT_ALT_NAME, Buffer.concat([sequence(DNS_NAME), NULL])],
      ['a value in BER', SUBJECT_ALT_NAME, indefinite(0x30, DNS_NAME)],
      ['no distribution point', '2.5.29.31', sequence()],
      ['a policy without an identifier', '2.5.29.32', sequence(sequence(NULL))],
      [
        'a policy qualifier without a value',
        '2.5.29.32',
        sequence(sequence(oid('1.2.3'), sequence(sequence(oid('1.2.4'))))),
      ],
      ['a damaged authority key identifier', '2.5.29.35', sequence(NULL)],
      ['no purpose', '2.5.29.37', sequence()],
    ])('%s', (_, id, value) => {
      expect(outcome(having(extension(id, value, critical)))).toBe('malformed');
    });
  });

  test.each([
    ['extended_key_usage', 'any purpose alone', having(purpose('2.5.29.37.0'))],
    ['extended_key_usage', "Netscape's type for servers", having(netscapeType(6, 0x40))],
    ['unsupported_extension', 'address blocks', having(extension('1.3.6.1.5.5.7.1.7', sequence()))],
    ['unsupported_extension', 'autonomous systems', having(extension('1.3.6.1.5.5.7.1.8', sequence()))],
    [
      'unsupported_extension',
      'the mark of a proxy',
      having(extension('1.3.6.1.5.5.7.1.14', sequence(sequence(oid('1.2.3'))))),
    ],
    ['malformed', 'a damaged distribution point', having(extension('2.5.29.31', sequence(NULL)))],
    ['malformed', 'an unknown extension twice', having(extension('1.2.3', NULL), extension('1.2.3', NULL))],
    ['malformed', 'a length in BER', having(paddedLength(0x30, oid('1.2.3'), octetString(NULL)))],
    [
      'malformed',
      "an authority key identifier that misnames its issuer's issuer",
      having(authorityKeyId('key', tlv(0xa1, tlv(0xa4, name(commonName('Other')))))),
    ],
    ['malformed', 'extensions in version 1', { version: null }],
    ['malformed', 'an unknown version', { version: tlv(0xa0, integer(3)) }],
    [
      'malformed',
      'another signature algorithm outside than inside',
      { outerAlgorithm: algorithmId('ec', 'sha384') },
    ],
  ])('is refused as %s with %s', (code, _, changes) => {
    expect(outcome(changes)).toBe(code);
  });
});

describe("a user's certificate is refused", () => {
  const subject = (...parts) => ({ subject: name(serialNumber(SERIAL), ...parts) });

  test.each([
    ['malformed', 'a path length', { extensions: [extension('2.5.29.19', sequence(integer(0)))] }],
    ['malformed', 'an empty list of extensions', { extensions: [], afterKey: tlv(0xa3, sequence()) }],
    [
      'malformed',
      'a unique identifier in version 1',
      { version: null, extensions: [], afterKey: tlv(0x82, [0, 1]) },
    ],
    ['malformed', 'an empty part in its name', subject([])],
    ['malformed', 'a name that is not text', subject(sequence(oid('2.5.4.3'), sequence(TRUE)))],
    ['weak_key', 'a curve that is spelt out', { key: ecKey('P-256', 'explicit') }],
    ['untrusted_chain', "another key's identifier for its issuer", { extensions: [authorityKeyId('other')] }],
    [
      'untrusted_chain',
      'another number for its issuer',
      { extensions: [authorityKeyId('ca', tlv(0x82, [0]))] },
    ],
  ])('as %s with %s', (code, _, leaf) => {
    expect(verdict(scenario({ leaf, ca: { extensions: [caFlag(), keyId('ca')] } }))).toBe(code);
  });
});

/** A CA that has certified a new key of its own, with a user under that key. */
function rollover({ ofRoot = false, keyIds = true, newName } = {}) {
  const ids = (own, above) => (keyIds ? [keyId(own), authorityKeyId(above)] : []);
  const root = authority('Root', { extensions: [caFlag(ofRoot ? 0 : 1), ...ids('root', 'root')] });
  const ca = authority('CA', { issuer: root, extensions: [caFlag(0), ...ids('ca', 'root')] });
  const [old, oldId, label] = ofRoot ? [root, 'root', 'Root'] : [ca, 'ca', 'CA'];
  const renewed = authority(newName ?? label, { issuer: old, extensions: [caFlag(0), ...ids('new', oldId)] });
  const leaf = user({ issuer: renewed, extensions: [CLIENT_AUTH, ...ids('leaf', 'new')] });
  return { root, signature: cms({ leaf, certificates: [leaf, renewed, old] }), trust: trusting(root) };
}

describe('under a path length of 0', () => {
  test('an issuing CA may certify its own new key', () => {
    expect(verdict(rollover())).toBe(SERIAL);
  });

  test('a root may certify its own new key', () => {
    expect(verdict(rollover({ ofRoot: true }))).toBe(SERIAL);
  });

  test("a root's new key is refused if the user's certificate could mean the old one", () => {
    const root = authority('Root', { extensions: [caFlag(0), keyId('old')] });
    const renewed = authority('Root', {
      issuer: root,
      extensions: [caFlag(), keyId('new'), authorityKeyId('old')],
    });
    const leaf = user({ issuer: renewed });
    const signature = cms({ leaf, certificates: [leaf, renewed] });
    expect(verdict({ signature, trust: trusting(root) })).toBe('ambiguous_chain');
  });

  test('a CA of another name is still refused', () => {
    expect(verdict(rollover({ newName: 'Other CA' }))).toBe('path_too_long');
  });

  test('a new key is refused if no identifier tells it from the old one', () => {
    expect(verdict(rollover({ keyIds: false }))).toBe('ambiguous_chain');
  });
});

describeNeeding(['openssl'], 'OpenSSL', () => {
  test.each([
    ['accepts', {}, { text: TEXT }],
    ['accepts', { ofRoot: true }, { text: TEXT }],
    ['refuses', { keyIds: false }, { complaint: expect.stringContaining('self-signed') }],
  ])('also %s a rollover with %j', (_, options, reading) => {
    const { signature, root } = rollover(options);
    expect(opensslReads(signature, root.pem, AT)).toEqual(reading);
  });
});

describe('a decoy in the bag', () => {
  const { leaf, ca, root, signed, trust } = scenario();
  const withBag = (...certificates) => verdict({ signature: signed({ certificates }), trust });
  const otherSpelling = name(sequence(oid('2.5.4.3'), printableString(' ISSUING  ca')));

  test.each([
    ['its name', ca.subject],
    ['another spelling of its name', otherSpelling],
    [
      'its name in wide characters',
      name(sequence(oid('2.5.4.3'), tlv(0x1e, Buffer.from('Issuing CA', 'utf16le').swap16()))),
    ],
  ])('is refused before the issuer, and harmless after it, if it has %s', (_, subject) => {
    const decoy = authority('', { subject });
    expect(withBag(leaf, decoy, ca)).toBe('ambiguous_chain');
    expect(withBag(leaf, ca, decoy)).toBe(SERIAL);
  });

  test('is harmless if it poses as a configured certificate', () => {
    expect(withBag(leaf, authority('Root'), ca)).toBe(SERIAL);
    const signature = signed({ certificates: [leaf, authority('Issuing CA')] });
    expect(verdict({ signature, trust: trusting(root, ca) })).toBe(SERIAL);
  });

  test("is refused if it has the signer's number under another spelling of the issuer", () => {
    const twin = user({ issuer: { subject: otherSpelling, key: ecKey() }, number: leaf.number });
    expect(withBag(twin, leaf, ca)).toBe('signer_not_found');
  });
});

test('a signer must spell its issuer as its certificate does', () => {
  const { leaf, signed, trust } = scenario();
  const id = sequence(name(commonName('ISSUING CA')), integer(leaf.number));
  expect(verdict({ signature: signed({ id }), trust })).toBe('signer_not_found');
});

test('a signer must give the number of its certificate in DER', () => {
  const { ca, signed, trust } = scenario({ leaf: { number: 7 } });
  const id = sequence(ca.subject, paddedLength(0x02, Buffer.of(7)));
  expect(verdict({ signature: signed({ id }), trust })).toBe('malformed');
});
