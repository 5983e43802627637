import type { X509Certificate } from 'node:crypto';
import type { TransactionApproval } from '../terms/approval.ts';
import type { SerialNumber } from '../terms/serial-number.ts';
import type { Hash, SignatureAlgorithm } from './algorithms.ts';
import { assertUnambiguous, findChain, type Chain } from './chain.ts';
import * as chainChecks from './chain-checks.ts';
import { openEnvelope, type Envelope } from './envelope.ts';
import { SignatureError } from './signature-error.ts';
import * as signerChecks from './signer-checks.ts';
import type { Trust } from './trust.ts';

export { SignatureError, type SignatureErrorCode } from './signature-error.ts';

export interface Expected {
  /** What we sent to the phone. */
  text: string | TransactionApproval;
  trust: Trust;
  /** When every certificate has to be valid. One may begin up to a minute later, since clocks differ. */
  at: Date;
  /** Accepts SHA-1 in the signature and in its chain. */
  allowSha1?: boolean;
}

export interface VerifiedSignature {
  serialNumber: SerialNumber;
  /** As it was signed: for an approval, the App's JSON. */
  text: string;
  certificate: X509Certificate;
  /** From the signer's certificate to the configured root. */
  chain: X509Certificate[];
  /** When the whole chain is valid: the expected moment, or the start of a certificate that begins just after it. */
  at: Date;
  scheme: SignatureAlgorithm['scheme'];
  hash: Hash;
}

const SIGNER_CHECKS: readonly ((envelope: Envelope, expected: Expected) => void)[] = [
  signerChecks.hashIsAllowed,
  signerChecks.algorithmsAgree,
  signerChecks.hashIsAnnounced,
  signerChecks.attributesAreUnique,
  signerChecks.attributesAreInPlace,
  signerChecks.contentIsData,
  signerChecks.versionsFit,
  signerChecks.attributesAreDer,
  signerChecks.digestMatchesContent,
  signerChecks.signatureIsGenuine,
  signerChecks.textIsOurs,
  signerChecks.signerIsNoCa,
  signerChecks.signerMaySign,
];

const CHAIN_CHECKS: readonly ((chain: Chain, expected: Expected) => void)[] = [
  chainChecks.issuersAreCas,
  chainChecks.issuersMayCertify,
  chainChecks.pathLengthsHold,
  chainChecks.extensionsAreUnderstood,
  chainChecks.purposeIsAuthentication,
  chainChecks.keysAreStrong,
  chainChecks.linkHashesAreAllowed,
  chainChecks.opensslAcceptsLinks,
  chainChecks.allAreValidAt,
];

/** The whole pipeline, in order. */
function runChecks(signature: Uint8Array, expected: Expected): VerifiedSignature {
  const envelope = openEnvelope(signature, expected.trust);
  for (const check of SIGNER_CHECKS) check(envelope, expected);
  const chain = findChain(envelope, expected.trust, (candidate) => {
    const at = chainChecks.momentFor(candidate, expected.at);
    for (const check of CHAIN_CHECKS) check(candidate, { ...expected, at });
    assertUnambiguous(candidate, envelope, expected.trust, at);
  });
  const serialNumber = signerChecks.mobileIdSerialNumber(envelope.leaf);

  expected.trust.remember(chain.slice(1));
  return {
    serialNumber,
    text: envelope.content.toString(),
    certificate: envelope.leaf.x509,
    chain: chain.map(({ x509 }) => x509),
    at: chainChecks.momentFor(chain, expected.at),
    scheme: envelope.algorithm.scheme,
    hash: envelope.hash,
  };
}

/**
 * Proves that the holder of a Mobile ID certificate signed exactly this text, or throws a `SignatureError`.
 *
 * It does not prove who that is: a signature names no phone number, so the caller has to compare
 * `serialNumber` with the one it knows. Revocation is not checked, as Swisscom advises.
 */
export function verifySignature(signature: Uint8Array, expected: Expected): VerifiedSignature {
  if (typeof signature === 'string')
    throw new SignatureError(
      'malformed',
      "The signature must be bytes. Decode it: Buffer.from(text, 'base64').",
    );
  try {
    return runChecks(signature, expected);
  } catch (error) {
    if (error instanceof SignatureError) throw error;
    // OpenSSL throws its own errors on certificates and keys that it cannot use.
    throw new SignatureError('malformed', 'The signature holds something that cannot be read.', {
      cause: error,
    });
  }
}
