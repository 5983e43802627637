import { SignatureError } from '../signature-error.ts';
import type { Trust } from '../trust.ts';
import { readHash, readSignatureAlgorithm, type Hash, type SignatureAlgorithm } from './algorithms.ts';
import type { Certificate } from './certificate.ts';
import { readSignedData, type SignerInfo } from './signed-data.ts';

/** A real signature has about 7 kB and three certificates. */
const MAX_SIGNATURE_BYTES = 64 * 1024;
const MAX_CERTIFICATES = 10;

/** What a signature claims, sorted out for the checks. None of it is proven yet. */
export interface Envelope {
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
  if (signature.length > MAX_SIGNATURE_BYTES) {
    throw new SignatureError('too_large', `The signature has more than ${MAX_SIGNATURE_BYTES} bytes.`);
  }
  // A copy, because remembered certificates point into it and the caller may reuse its buffer.
  const { contentType, content, certificates: encoded, signers } = readSignedData(Buffer.from(signature));
  if (!content) throw new SignatureError('content_missing', 'The signature does not hold the signed text.');
  const signer = onlySigner(signers);
  const certificates = readCertificates(encoded, trust);
  return {
    contentType,
    content,
    signer,
    hash: readHash(signer.digestAlgorithm),
    algorithm: readSignatureAlgorithm(signer.signatureAlgorithm),
    leaf: certificateOf(signer, certificates),
    certificates,
  };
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
      : certificate.issuer.bytes.equals(id.issuer) && certificate.number.equals(id.number),
  );
  const [leaf] = matches;
  if (leaf && matches.length === 1) return leaf;
  throw new SignatureError(
    'signer_not_found',
    `${matches.length} certificates match the signer instead of one.`,
  );
}
