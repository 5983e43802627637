import { TOLERATED_SKEW_MS } from '../terms/timeouts.ts';
import { isStrongKey, readSignatureAlgorithm } from './algorithms.ts';
import type { Chain } from './chain.ts';
import { malformed } from './encoding/ber.ts';
import { SignatureError } from './signature-error.ts';

/** The extended key usage of a person's certificate, and of the one that we present to the service. */
export const CLIENT_AUTH = '1.3.6.1.5.5.7.3.2';

export function issuersAreCas(chain: Chain): void {
  const culprit = chain.slice(1).find(({ extensions }) => !extensions.isCa);
  if (culprit) throw new SignatureError('issuer_not_ca', `The issuer ${culprit.label} is not a CA.`);
}

export function issuersMayCertify(chain: Chain): void {
  const culprit = chain.slice(1).find(({ extensions }) => extensions.keyUsage?.keyCertSign === false);
  if (culprit) {
    throw new SignatureError('issuer_key_usage', `The issuer ${culprit.label} may not sign certificates.`);
  }
}

/** A CA that certifies its own new key does not lengthen the path (RFC 5280, 6.1.4). */
export function pathLengthsHold(chain: Chain): void {
  const issuers = chain.slice(1);
  const casBelow = (index: number): number =>
    issuers.slice(0, index).filter((ca) => !ca.namesAsIssuer(ca)).length;
  const culprit = issuers.find(({ extensions }, index) => casBelow(index) > extensions.maxPathLength);
  if (culprit) throw new SignatureError('path_too_long', `${culprit.label} allows fewer CAs below it.`);
}

export function extensionsAreUnderstood(chain: Chain): void {
  const culprit = chain.find(({ extensions }) => extensions.unsupported.length > 0);
  if (culprit) {
    const [id] = culprit.extensions.unsupported;
    throw new SignatureError(
      'unsupported_extension',
      `${culprit.label} has the extension ${id}, which we cannot honour.`,
    );
  }
}

/**
 * Mobile ID's user certificates and its issuing CA name client authentication as their purpose.
 * `anyExtendedKeyUsage` does not stand in for it, as it does not for OpenSSL.
 */
export function purposeIsAuthentication(chain: Chain): void {
  const culprit = chain.find(
    ({ extensions: { extendedKeyUsage, netscapeType, isCa } }) =>
      extendedKeyUsage?.includes(CLIENT_AUTH) === false || netscapeType?.[isCa ? 'ca' : 'client'] === false,
  );
  if (culprit) {
    throw new SignatureError(
      'extended_key_usage',
      `${culprit.label} is not meant for client authentication.`,
    );
  }
}

export function keysAreStrong(chain: Chain): void {
  const culprit = chain.find(({ publicKey, hasUnnamedCurve }) => hasUnnamedCurve || !isStrongKey(publicKey));
  if (culprit)
    throw new SignatureError('weak_key', `The key of ${culprit.label} is too weak or of an unknown kind.`);
}

/** The root is left out: it is trusted because it is configured, not because it signed itself. */
export function linkHashesAreAllowed(chain: Chain, { allowSha1 }: { allowSha1?: boolean }): void {
  for (const certificate of chain.slice(0, -1)) {
    const { hash } = readSignatureAlgorithm(certificate.signatureAlgorithm);
    if (hash === 'sha1' && !allowSha1) {
      throw new SignatureError(
        'sha1_not_allowed',
        `${certificate.label} is signed with SHA-1, which is not allowed.`,
      );
    }
  }
}

/**
 * Asks OpenSSL, which decodes extensions that we pass over, such as every kind of alternative name.
 * It also holds the whole authority key identifier to the issuer. The root is its own issuer.
 */
export function opensslAcceptsLinks(chain: Chain): void {
  // From the root down, because a damaged issuer also fails the link below it.
  const culprit = chain.findLast((link, index) => !link.x509.checkIssued((chain[index + 1] ?? link).x509));
  if (culprit) throw malformed(`an extension of ${culprit.label} is damaged or does not fit its issuer`);
}

/**
 * The moment to judge a chain for. Auto activation issues a certificate during the login, by Swisscom's clock, which may
 * be ahead of ours. The moment moves as a whole, so that there is one at which every link is valid.
 */
export function momentFor(chain: Chain, at: Date): Date {
  const start = Math.max(...chain.map(({ notBefore }) => notBefore.getTime()));
  const lead = start - at.getTime();
  return lead > 0 && lead <= TOLERATED_SKEW_MS ? new Date(start) : at;
}

/** Asks "is it within?" rather than "is it outside?", so that an invalid date passes neither test. */
export function allAreValidAt(chain: Chain, { at }: { at: Date }): void {
  for (const certificate of chain) {
    const { notBefore, notAfter } = certificate;
    if (!(at >= notBefore)) {
      throw new SignatureError(
        'certificate_not_yet_valid',
        `${certificate.label} is not valid before ${notBefore.toISOString()}.`,
      );
    }
    if (!(at <= notAfter)) {
      throw new SignatureError(
        'certificate_expired',
        `${certificate.label} expired at ${notAfter.toISOString()}.`,
      );
    }
  }
}
