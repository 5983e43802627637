import type { KeyObject } from 'node:crypto';
import {
  context,
  explicit,
  Fields,
  malformed,
  NULL,
  objectId,
  OID,
  SEQUENCE,
  smallInteger,
  type Element,
} from './encoding/ber.ts';
import { SignatureError } from './signature-error.ts';

export type Hash = 'sha1' | 'sha256' | 'sha384' | 'sha512';

export type SignatureAlgorithm =
  /** Without a hash where the identifier names only the kind of key, as CMS allows. */
  { scheme: 'rsa' | 'ecdsa'; hash?: Hash } | { scheme: 'rsa-pss'; hash: Hash; saltLength: number };

const HASHES = new Map<string, Hash>([
  ['1.3.14.3.2.26', 'sha1'],
  ['2.16.840.1.101.3.4.2.1', 'sha256'],
  ['2.16.840.1.101.3.4.2.2', 'sha384'],
  ['2.16.840.1.101.3.4.2.3', 'sha512'],
]);

const SIGNATURE_ALGORITHMS = new Map<string, SignatureAlgorithm>([
  ['1.2.840.113549.1.1.1', { scheme: 'rsa' }],
  ['1.2.840.113549.1.1.5', { scheme: 'rsa', hash: 'sha1' }],
  ['1.2.840.113549.1.1.11', { scheme: 'rsa', hash: 'sha256' }],
  ['1.2.840.113549.1.1.12', { scheme: 'rsa', hash: 'sha384' }],
  ['1.2.840.113549.1.1.13', { scheme: 'rsa', hash: 'sha512' }],
  ['1.2.840.10045.2.1', { scheme: 'ecdsa' }],
  ['1.2.840.10045.4.1', { scheme: 'ecdsa', hash: 'sha1' }],
  ['1.2.840.10045.4.3.2', { scheme: 'ecdsa', hash: 'sha256' }],
  ['1.2.840.10045.4.3.3', { scheme: 'ecdsa', hash: 'sha384' }],
  ['1.2.840.10045.4.3.4', { scheme: 'ecdsa', hash: 'sha512' }],
]);

const RSASSA_PSS = '1.2.840.113549.1.1.10';
const MGF1 = '1.2.840.113549.1.1.8';
const PSS_DEFAULTS = { hash: 'sha1', saltLength: 20, trailer: 1 } as const;

const MIN_RSA_BITS = 2048;
const CURVES = new Set(['prime256v1', 'secp384r1', 'secp521r1']);

/** Refuses every hash that is not listed above, MD5 among them. */
export function readHash(identifier: Element): Hash {
  const fields = new Fields(identifier);
  const id = objectId(fields.next(OID));
  const hash = HASHES.get(id) ?? unsupported(`The hash ${id}`);
  endWithoutParameters(fields);
  return hash;
}

/** Refuses every algorithm that is not listed above. */
export function readSignatureAlgorithm(identifier: Element): SignatureAlgorithm {
  const fields = new Fields(identifier);
  const id = objectId(fields.next(OID));
  if (id === RSASSA_PSS) return readPss(fields.last(SEQUENCE));
  const algorithm = SIGNATURE_ALGORITHMS.get(id) ?? unsupported(`The signature algorithm ${id}`);
  endWithoutParameters(fields);
  return algorithm;
}

/** NULL counts as none: Swisscom writes it even for ECDSA. */
function endWithoutParameters(fields: Fields): void {
  if (fields.optional(NULL)?.content.length) throw malformed('a NULL has content');
  fields.end();
}

function readPss(parameters: Element): SignatureAlgorithm {
  const fields = new Fields(parameters);
  const [hashField, maskField, saltField, trailerField] = [0, 1, 2, 3].map((number) =>
    fields.optional(context(number)),
  );
  fields.end();
  const hash = hashField ? readHash(explicit(hashField)) : PSS_DEFAULTS.hash;
  const maskHash = maskField ? readMaskHash(explicit(maskField)) : PSS_DEFAULTS.hash;
  if (maskHash !== hash) unsupported('RSASSA-PSS with two different hashes');
  const saltLength = saltField ? smallInteger(explicit(saltField)) : PSS_DEFAULTS.saltLength;
  const trailer = trailerField ? smallInteger(explicit(trailerField)) : PSS_DEFAULTS.trailer;
  if (trailer !== PSS_DEFAULTS.trailer) unsupported(`RSASSA-PSS with the trailer ${trailer}`);
  return { scheme: 'rsa-pss', hash, saltLength };
}

function readMaskHash(identifier: Element): Hash {
  const fields = new Fields(identifier);
  const id = objectId(fields.next(OID));
  return id === MGF1 ? readHash(fields.last(SEQUENCE)) : unsupported(`The mask function ${id}`);
}

function unsupported(what: string): never {
  throw new SignatureError('unsupported_algorithm', `${what} is not accepted.`);
}

export function suitsKey({ scheme }: SignatureAlgorithm, { asymmetricKeyType }: KeyObject): boolean {
  if (scheme === 'ecdsa') return asymmetricKeyType === 'ec';
  return asymmetricKeyType === 'rsa' || asymmetricKeyType === scheme;
}

/** RSA with 2048 bits or more, or one of the NIST curves from P-256 up. */
export function isStrongKey({ asymmetricKeyDetails }: KeyObject): boolean {
  const { namedCurve, modulusLength = 0, publicExponent = 0n } = asymmetricKeyDetails ?? {};
  if (namedCurve) return CURVES.has(namedCurve);
  // With the exponent 1, anyone can sign.
  return modulusLength >= MIN_RSA_BITS && publicExponent >= 3n;
}
