import { constants, createHash, verify } from 'node:crypto';
import { printable } from '../../basics/printable.ts';
import { isSignedApproval, type TransactionApproval } from '../terms/approval.ts';
import { parseSerialNumber, type SerialNumber } from '../terms/serial-number.ts';
import { suitsKey } from './algorithms.ts';
import type { Certificate } from './certificate.ts';
import {
  malformed,
  objectId,
  octets,
  PRINTABLE_STRING,
  readElement,
  UTF8_STRING,
  type Element,
} from './encoding/ber.ts';
import { assertDer } from './encoding/der.ts';
import type { Envelope } from './envelope.ts';
import { SignatureError } from './signature-error.ts';

const DATA = '1.2.840.113549.1.7.1';
const CONTENT_TYPE_ATTRIBUTE = '1.2.840.113549.1.9.3';
const MESSAGE_DIGEST_ATTRIBUTE = '1.2.840.113549.1.9.4';
const COUNTERSIGNATURE_ATTRIBUTE = '1.2.840.113549.1.9.6';
const SERIAL_NUMBER_ATTRIBUTE = '2.5.4.5';

/** These must be signed and have one value (RFC 5652, 2634 and 5035). */
const SINGLE_SIGNED_ATTRIBUTES = new Set([
  CONTENT_TYPE_ATTRIBUTE,
  MESSAGE_DIGEST_ATTRIBUTE,
  '1.2.840.113549.1.9.5', // signing time
  '1.2.840.113549.1.9.16.2.1', // receipt request
  '1.2.840.113549.1.9.16.2.12', // signing certificate
  '1.2.840.113549.1.9.16.2.47', // signing certificate, version 2
]);

export function hashIsAllowed({ hash }: Envelope, { allowSha1 }: { allowSha1?: boolean }): void {
  if (hash === 'sha1' && !allowSha1) {
    throw new SignatureError('sha1_not_allowed', 'The signature uses SHA-1, which is not allowed.');
  }
}

/** `node:crypto` picks the scheme by the key, so it would not notice a false label. */
export function algorithmsAgree({ algorithm, hash, leaf }: Envelope): void {
  if (!suitsKey(algorithm, leaf.publicKey)) {
    throw new SignatureError('algorithm_mismatch', "The signature algorithm does not suit the signer's key.");
  }
  if (algorithm.hash && algorithm.hash !== hash) {
    throw new SignatureError('algorithm_mismatch', `The signer names both ${hash} and ${algorithm.hash}.`);
  }
}

export function hashIsAnnounced({ announcedHashes, hash }: Envelope): void {
  if (!announcedHashes.includes(hash)) {
    throw new SignatureError(
      'algorithm_mismatch',
      `The signer's ${hash} is not among the digest algorithms.`,
    );
  }
}

export function attributesAreUnique({ signer: { attributes } }: Envelope): void {
  if (new Set(attributes.map(({ id }) => id)).size !== attributes.length) {
    throw new SignatureError('attribute_repeated', 'A signed attribute appears more than once.');
  }
  const culprit = attributes.find(({ id, values }) => SINGLE_SIGNED_ATTRIBUTES.has(id) && values.length > 1);
  if (culprit)
    throw new SignatureError('attribute_repeated', `The attribute ${culprit.id} has several values.`);
}

export function attributesAreInPlace({ signer }: Envelope): void {
  const culprit =
    signer.attributes.find(({ id }) => id === COUNTERSIGNATURE_ATTRIBUTE) ??
    signer.unsignedAttributes.find(({ id }) => SINGLE_SIGNED_ATTRIBUTES.has(id));
  if (culprit) {
    throw new SignatureError(
      'attribute_misplaced',
      `The attribute ${culprit.id} is on the wrong side of the signature.`,
    );
  }
}

export function contentIsData(envelope: Envelope): void {
  const signedType = objectId(signedAttribute(envelope, CONTENT_TYPE_ATTRIBUTE, 'content type'));
  if (signedType !== DATA || envelope.contentType !== DATA) {
    throw new SignatureError('wrong_content_type', 'The signed content is not plain data.');
  }
}

/** For plain data, both versions follow from how the signer is named (RFC 5652, 5.1 and 5.3). */
export function versionsFit({ version, signer }: Envelope): void {
  const due = 'subjectKeyId' in signer.id ? 3 : 1;
  if (version !== due || signer.version !== due) throw malformed(`its versions are not both ${due}`);
}

/** Other verifiers encode the attributes anew, and only DER comes out as it went in (RFC 5652, 5.4). */
export function attributesAreDer({ signer }: Envelope): void {
  assertDer(readElement(signer.signedBytes));
}

export function digestMatchesContent(envelope: Envelope): void {
  const signedDigest = octets(signedAttribute(envelope, MESSAGE_DIGEST_ATTRIBUTE, 'digest'));
  if (!createHash(envelope.hash).update(envelope.content).digest().equals(signedDigest)) {
    throw new SignatureError('digest_mismatch', 'The text in the signature is not the one that was signed.');
  }
}

export function signatureIsGenuine({ algorithm, hash, leaf, signer }: Envelope): void {
  const key =
    algorithm.scheme === 'rsa-pss'
      ? { key: leaf.publicKey, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: algorithm.saltLength }
      : leaf.publicKey;
  if (!verify(hash, signer.signedBytes, key, signer.signature)) {
    throw new SignatureError('bad_signature', "The signature was not made with the signer's key.");
  }
}

/** A text is compared byte for byte, because nothing else makes a signature fresh. */
export function textIsOurs({ content }: Envelope, { text }: { text: string | TransactionApproval }): void {
  const ours = typeof text === 'string' ? content.equals(Buffer.from(text)) : isSignedApproval(content, text);
  if (!ours) {
    throw new SignatureError('text_mismatch', `Another text was signed: "${printable(content.toString())}".`);
  }
}

export function signerIsNoCa({ leaf }: Envelope): void {
  if (leaf.extensions.isCa) throw new SignatureError('signer_is_ca', `The signer ${leaf.label} is a CA.`);
}

export function signerMaySign({ leaf }: Envelope): void {
  if (leaf.extensions.keyUsage?.digitalSignature === false) {
    throw new SignatureError('signer_key_usage', `The key of ${leaf.label} is not meant for signatures.`);
  }
}

/** Swisscom's roots certify other products too. Only this attribute marks a Mobile ID certificate. */
export function mobileIdSerialNumber(leaf: Certificate): SerialNumber {
  const [value, ...others] = leaf.subjectValues(SERIAL_NUMBER_ATTRIBUTE);
  if (!value || others.length > 0) {
    throw new SignatureError('not_mobile_id', `${leaf.label} does not have exactly one serialNumber.`);
  }
  const text = [PRINTABLE_STRING, UTF8_STRING].includes(value.tag) ? value.content.toString('latin1') : '';
  const serialNumber = parseSerialNumber(text);
  // The parser forgives case and padding, which would let two subjects stand for one person.
  if (!serialNumber || serialNumber !== text) {
    throw new SignatureError('not_mobile_id', `The serialNumber of ${leaf.label} is not Mobile ID's.`);
  }
  return serialNumber;
}

function signedAttribute({ signer }: Envelope, id: string, name: string): Element {
  const [value] = signer.attributes.find((attribute) => attribute.id === id)?.values ?? [];
  if (!value) throw new SignatureError('attributes_missing', `The signed attributes lack the ${name}.`);
  return value;
}
