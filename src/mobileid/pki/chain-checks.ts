import { SignatureError } from '../signature-error.ts';
import { isStrongKey, readSignatureAlgorithm } from './algorithms.ts';
import type { Chain } from './chain.ts';

/** The extended key usage of a person's certificate, and of the one that we present to the service. */
export const CLIENT_AUTH = '1.3.6.1.5.5.7.3.2';
const ANY_EXTENDED_KEY_USAGE = '2.5.29.37.0';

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

export function pathLengthsHold(chain: Chain): void {
  const culprit = chain.slice(1).find(({ extensions }, casBelow) => casBelow > extensions.maxPathLength);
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

/** Mobile ID's user certificates and its issuing CA name client authentication as their purpose. */
export function purposeIsAuthentication(chain: Chain): void {
  const culprit = chain.find(
    ({ extensions: { extendedKeyUsage } }) =>
      extendedKeyUsage && !extendedKeyUsage.some((id) => id === CLIENT_AUTH || id === ANY_EXTENDED_KEY_USAGE),
  );
  if (culprit) {
    throw new SignatureError(
      'extended_key_usage',
      `${culprit.label} is not meant for client authentication.`,
    );
  }
}

export function keysAreStrong(chain: Chain): void {
  const culprit = chain.find(({ publicKey }) => !isStrongKey(publicKey));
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
