import { constants, createHash, generateKeyPairSync, sign } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadTrust } from '../../../src/mobileid/pki/trust.ts';
import { verifySignature } from '../../../src/mobileid/pki/verify.ts';
import { temporaryFolder } from '../../support/temporary-folder.js';
import {
  integer,
  NULL,
  octetString,
  oid,
  pem,
  printableString,
  sequence,
  set,
  tlv,
  TRUE,
  utcTime,
  utf8String,
} from './der.js';

export const TEXT = 'Bank: Möchten Sie sich anmelden? Referenz: 7K2M-9QXD';
export const SERIAL = 'MIDCHE0123456789';
export const AT = new Date('2030-06-01T12:00:00Z');
export const DATA = '1.2.840.113549.1.7.1';

const HASH_IDS = {
  md5: '1.2.840.113549.2.5',
  sha1: '1.3.14.3.2.26',
  sha256: '2.16.840.1.101.3.4.2.1',
  sha384: '2.16.840.1.101.3.4.2.2',
  sha512: '2.16.840.1.101.3.4.2.3',
};
const RSA_ARCS = { md5: 4, sha1: 5, sha256: 11, sha384: 12, sha512: 13 };
const ECDSA_ARCS = { sha1: '1', sha256: '3.2', sha384: '3.3', sha512: '3.4' };

export const ecKey = (namedCurve = 'P-256', paramEncoding = 'named') =>
  generateKeyPairSync('ec', { namedCurve, paramEncoding });
export const rsaKey = (modulusLength = 2048) => generateKeyPairSync('rsa', { modulusLength });

export const hashId = (hash) => sequence(oid(HASH_IDS[hash]), NULL);

export function algorithmId(scheme, hash, { maskHash = hash, mask = '1.2.840.113549.1.1.8' } = {}) {
  if (scheme === 'ec') return sequence(oid(`1.2.840.10045.4.${ECDSA_ARCS[hash]}`));
  if (scheme === 'rsa') return sequence(oid(`1.2.840.113549.1.1.${RSA_ARCS[hash]}`), NULL);
  const parameters = [hashId(hash), sequence(oid(mask), hashId(maskHash)), integer(32)];
  return sequence(
    oid('1.2.840.113549.1.1.10'),
    sequence(...parameters.map((part, index) => tlv(0xa0 + index, part))),
  );
}

export function signBytes(bytes, { privateKey }, scheme, hash) {
  const pss = scheme === 'pss' && { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: 32 };
  return sign(hash, bytes, { key: privateKey, ...pss });
}

export const commonName = (text) => sequence(oid('2.5.4.3'), utf8String(text));
export const serialNumber = (text, type = printableString) => sequence(oid('2.5.4.5'), type(text));
/** Each argument is one attribute, or an array of them for a multi-valued RDN. */
export const name = (...parts) =>
  sequence(...parts.map((part) => (Array.isArray(part) ? set(...part) : set(part))));

export const extension = (id, value, critical = false) =>
  sequence(oid(id), critical && TRUE, octetString(value));
export const caFlag = (pathLength) =>
  extension('2.5.29.19', sequence(TRUE, pathLength !== undefined && integer(pathLength)), true);
const keyUsage = (unusedBits, bits) => extension('2.5.29.15', tlv(0x03, [unusedBits, bits]), true);
export const DIGITAL_SIGNATURE = keyUsage(7, 0x80);
export const KEY_ENCIPHERMENT = keyUsage(5, 0x20);
export const KEY_CERT_SIGN = keyUsage(2, 0x04);
export const purpose = (id) => extension('2.5.29.37', sequence(oid(id)));
export const CLIENT_AUTH = purpose('1.3.6.1.5.5.7.3.2');
export const SERVER_AUTH = purpose('1.3.6.1.5.5.7.3.1');
export const keyId = (id) => extension('2.5.29.14', octetString(id));
export const authorityKeyId = (id, ...more) => extension('2.5.29.35', sequence(tlv(0x80, id), ...more));

let lastNumber = 0;

/** Makes a certificate. Without `issuer` it is self-signed. */
export function certify({
  subject,
  key = ecKey(),
  issuer = { subject, key },
  number = ++lastNumber,
  from = '2020-01-01',
  to = '2049-01-01',
  extensions = [],
  scheme = issuer.key.privateKey.asymmetricKeyType,
  hash = 'sha256',
  version = tlv(0xa0, integer(2)),
  outerAlgorithm,
  afterKey,
}) {
  const algorithm = algorithmId(scheme, hash);
  const body = sequence(
    version,
    integer(number),
    algorithm,
    issuer.subject,
    sequence(utcTime(from), utcTime(to)),
    subject,
    key.publicKey.export({ type: 'spki', format: 'der' }),
    afterKey,
    extensions.length > 0 && tlv(0xa3, sequence(...extensions)),
  );
  const der = sequence(
    body,
    outerAlgorithm ?? algorithm,
    tlv(0x03, [0], signBytes(body, issuer.key, scheme, hash)),
  );
  return { subject, key, issuer, number, der, pem: pem('CERTIFICATE', der) };
}

export const authority = (label, options) =>
  certify({ subject: name(commonName(label)), extensions: [caFlag(), KEY_CERT_SIGN], ...options });

export const user = (options) =>
  certify({
    subject: name(serialNumber(SERIAL), commonName(`${SERIAL}:PN`)),
    extensions: [DIGITAL_SIGNATURE, CLIENT_AUTH],
    ...options,
  });

export const attribute = (id, ...values) => sequence(oid(id), set(...values));
export const contentTypeAttribute = (id = DATA) => attribute('1.2.840.113549.1.9.3', oid(id));
export const digestAttribute = (texts = [TEXT], hash = 'sha256') =>
  attribute(
    '1.2.840.113549.1.9.4',
    ...texts.map((text) => octetString(createHash(hash).update(text).digest())),
  );

export function signerInfo({
  leaf,
  text = TEXT,
  key = leaf.key,
  hash = 'sha256',
  scheme = key.privateKey.asymmetricKeyType,
  algorithm = algorithmId(scheme, hash),
  id = sequence(leaf.issuer.subject, integer(leaf.number)),
  attributes = [contentTypeAttribute(), digestAttribute([text], hash)],
  signature = (bytes) => signBytes(bytes, key, scheme, hash),
  version = versionFor(id),
  digestAlgorithm = hashId(hash),
  attributeFrame = tlv,
  signatureFrame = octetString,
  extra,
}) {
  const value = signatureFrame(signature(attributeFrame(0x31, ...attributes)));
  return sequence(version, id, digestAlgorithm, attributeFrame(0xa0, ...attributes), algorithm, value, extra);
}

/** 3 goes with a key identifier. */
const versionFor = (id) => integer(id?.[0] === 0x80 ? 3 : 1);

/** Makes a CMS signature. Pass `indefinite` as `frame` for BER. */
export function cms({
  certificates,
  signers,
  contentType = DATA,
  content,
  frame = tlv,
  outerVersion,
  digestAlgorithms,
  revocationLists,
  ...signer
}) {
  const wrapped = content !== null && frame(0xa0, content ?? octetString(signer.text ?? TEXT));
  const signedData = frame(
    0x30,
    outerVersion ?? versionFor(signer.id),
    set(...(digestAlgorithms ?? [hashId(signer.hash ?? 'sha256')])),
    frame(0x30, oid(contentType), wrapped),
    frame(0xa0, ...certificates.map(({ der }) => der)),
    revocationLists && frame(0xa1, ...revocationLists),
    set(...(signers ?? [signerInfo(signer)])),
  );
  return frame(0x30, oid('1.2.840.113549.1.7.2'), frame(0xa0, signedData));
}

export function revocationList(
  issuer,
  { date = utcTime('2030-01-01'), entry = [integer(9), date], algorithm = algorithmId('ec', 'sha256') } = {},
) {
  const extensions = tlv(0xa0, sequence(extension('2.5.29.20', integer(1))));
  const body = sequence(
    integer(1),
    algorithm,
    issuer.subject,
    date,
    date,
    sequence(sequence(...entry)),
    extensions,
  );
  return sequence(body, algorithm, tlv(0x03, [0], signBytes(body, issuer.key, 'ec', 'sha256')));
}

export function fileWith(content, fileName = 'file', folder = temporaryFolder()) {
  writeFileSync(join(folder, fileName), content);
  return join(folder, fileName);
}

export const trusting = (...certificates) =>
  loadTrust([fileWith(certificates.map((one) => one.pem).join(''))]);

/** A root, an issuing CA, a user and their signature: all in order, except for what `changes` says. */
export function scenario(changes = {}) {
  const root = authority('Root', changes.root);
  const ca = authority('Issuing CA', { issuer: root, ...changes.ca });
  const leaf = user({ issuer: ca, ...changes.leaf });
  const signed = (options) => cms({ leaf, certificates: [leaf, ca, root], ...options });
  return { root, ca, leaf, signed, signature: signed(changes.cms), trust: trusting(root) };
}

/** The serial number if the signature is accepted, else the code of the refusal. Any other error is thrown. */
export function verdict({ signature, trust }, expected) {
  try {
    return verifySignature(signature, { text: TEXT, at: AT, trust, ...expected }).serialNumber;
  } catch (error) {
    if (error.name !== 'SignatureError') throw error;
    return error.code;
  }
}
