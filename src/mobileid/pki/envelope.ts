import { readHash, readSignatureAlgorithm, type Hash, type SignatureAlgorithm } from './algorithms.ts';
import type { Certificate } from './certificate.ts';
import { countElements, readElement } from './encoding/ber.ts';
import { readSignedData, type SignerInfo } from './encoding/signed-data.ts';
import { SignatureError } from './signature-error.ts';
import type { Trust } from './trust.ts';

/** A real signature has about 7 kB and three certificates. */
const MAX_SIGNATURE_BYTES = 64 * 1024;
const MAX_CERTIFICATES = 10;
/** A real signature has fewer than 500, and asn1js gives up at 10,000. */
const MAX_ELEMENTS = 4096;

/** What a signature claims, sorted out for the checks. None of it is proven yet. */
export interface Envelope {
  version: number;
  /** Listed before the content, so that a reader can hash it in one pass. */
  announcedHashes: readonly Hash[];
  contentType: string;
  content: Buffer;
  signer: SignerInfo;
  hash: Hash;
  algorithm: SignatureAlgorithm;
  /** The certificate that the signer names. */
  leaf: Certificate;
  certificates: readonly Certificate[];
}

export function openEnvelope(signature: Uint8Array, trust: Trust): Envelope {
  assertSmall(signature);
  // A copy, because remembered certificates point into it and the caller may reuse its buffer.
  const {
    version,
    digestAlgorithms,
    contentType,
    content,
    certificates: encoded,
    signers,
  } = readSignedData(Buffer.from(signature));
  if (!content) throw new SignatureError('content_missing', 'The signature does not hold the signed text.');
  const signer = onlySigner(signers);
  const certificates = readCertificates(encoded, trust);
  return {
    version,
    announcedHashes: digestAlgorithms.map(readHash),
    contentType,
    content,
    signer,
    hash: readHash(signer.digestAlgorithm),
    algorithm: readSignatureAlgorithm(signer.signatureAlgorithm),
    leaf: certificateOf(signer, certificates),
    certificates,
  };
}

function assertSmall(signature: Uint8Array): void {
  if (signature.length > MAX_SIGNATURE_BYTES) {
    throw new SignatureError('too_large', `The signature has more than ${MAX_SIGNATURE_BYTES} bytes.`);
  }
  // An element takes two bytes or more, so a real signature is not worth counting.
  if (signature.length <= 2 * MAX_ELEMENTS) return;
  if (countElements(readElement(Buffer.from(signature)), MAX_ELEMENTS) > MAX_ELEMENTS) {
    throw new SignatureError('too_large', `The signature has more than ${MAX_ELEMENTS} parts.`);
  }
}

function onlySigner(signers: readonly SignerInfo[]): SignerInfo {
  const [signer] = signers;
  if (signer && signers.length === 1) return signer;
  throw new SignatureError('not_one_signer', `The signature has ${signers.length} signers instead of one.`);
}

function readCertificates(encoded: readonly Buffer[], trust: Trust): Certificate[] {
  if (encoded.length > MAX_CERTIFICATES) {
    throw new SignatureError(
      'too_many_certificates',
      `The signature holds more than ${MAX_CERTIFICATES} certificates.`,
    );
  }
  return encoded
    .filter((der, index) => encoded.findIndex((other) => other.equals(der)) === index)
    .map((der) => trust.read(der));
}

function certificateOf({ id }: SignerInfo, certificates: readonly Certificate[]): Certificate {
  const matches = certificates.filter((certificate) =>
    'subjectKeyId' in id
      ? certificate.extensions.subjectKeyId?.equals(id.subjectKeyId)
      : certificate.number.equals(id.number) && certificate.issuer.resembles(id.issuer),
  );
  const [leaf] = matches;
  if (!leaf || matches.length > 1) {
    throw new SignatureError(
      'signer_not_found',
      `${matches.length} certificates match the signer instead of one.`,
    );
  }
  if ('issuer' in id && !id.issuer.bytes.equals(leaf.issuer.bytes)) {
    throw new SignatureError(
      'signer_not_found',
      'The signer spells its issuer otherwise than its certificate does.',
    );
  }
  return leaf;
}
