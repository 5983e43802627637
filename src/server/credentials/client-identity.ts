import type { KeyObject, X509Certificate } from 'node:crypto';
import { createSecureContext } from 'node:tls';
import { messageOf } from '../../basics/system-error.ts';
import { certificatesIn, type CredentialFile, keysIn } from './credential-file.ts';
import { PasswordError } from './password-error.ts';

export interface IdentitySettings {
  MID_CLIENT_CERT: CredentialFile;
  MID_CLIENT_KEY?: CredentialFile;
  MID_CLIENT_KEY_PASSWORD?: string;
}

/** What we present in the TLS handshake. */
export interface ClientIdentity {
  certificate: X509Certificate;
  /** Both as unencrypted PEM. */
  pem: { cert: string; key: string };
}

/** The message continues the name of the setting that is at fault. */
export class IdentityError extends Error {
  readonly setting: keyof IdentitySettings;

  constructor(setting: keyof IdentitySettings, message: string, options?: ErrorOptions) {
    super(message, options);
    this.setting = setting;
  }
}

/** Finds the key and, among however many certificates, the one that belongs to it. */
export function clientIdentity(settings: IdentitySettings): ClientIdentity {
  const certificates = readCertificates(settings);
  const pairs = readKeys(settings).flatMap((key) =>
    certificates
      .filter((certificate) => certificate.checkPrivateKey(key))
      .map((certificate) => ({ certificate, key })),
  );
  const [pair] = pairs;
  if (!pair) {
    throw settings.MID_CLIENT_KEY
      ? new IdentityError(
          'MID_CLIENT_KEY',
          'is not the key of MID_CLIENT_CERT: name the key that was made together with that certificate',
        )
      : new IdentityError('MID_CLIENT_CERT', 'holds a key, but not the certificate of that key');
  }
  const { certificate, key } = pair;
  if (pairs.some((other) => !other.certificate.raw.equals(certificate.raw))) {
    throw new IdentityError(
      'MID_CLIENT_CERT',
      'holds several certificates that fit the key: keep the one that Swisscom has on record',
    );
  }
  const pem = { cert: certificate.toString(), key: key.export({ type: 'pkcs8', format: 'pem' }).toString() };
  try {
    createSecureContext(pem);
  } catch (cause) {
    throw new IdentityError('MID_CLIENT_CERT', `cannot be used for TLS: ${messageOf(cause)}`, { cause });
  }
  return { certificate, pem };
}

/** OpenSSL sends along whatever issuer of our certificate it finds among the roots, and a chain gives fault 104. */
export function withoutIssuerOf(
  certificate: X509Certificate,
  roots: readonly X509Certificate[],
): X509Certificate[] {
  return roots.filter((root) => root.raw.equals(certificate.raw) || !certificate.checkIssued(root));
}

function readCertificates(settings: IdentitySettings): X509Certificate[] {
  const file = settings.MID_CLIENT_CERT;
  const found = blaming('MID_CLIENT_CERT', () => certificatesIn(file, settings.MID_CLIENT_KEY_PASSWORD));
  if (found.length > 0) return found;
  throw new IdentityError(
    'MID_CLIENT_CERT',
    `names ${file.path}, which holds no certificate in PEM, DER or PKCS#12 form`,
  );
}

function readKeys(settings: IdentitySettings): KeyObject[] {
  const setting = settings.MID_CLIENT_KEY ? 'MID_CLIENT_KEY' : 'MID_CLIENT_CERT';
  const file = settings.MID_CLIENT_KEY ?? settings.MID_CLIENT_CERT;
  const found = blaming(setting, () => keysIn(file, settings.MID_CLIENT_KEY_PASSWORD));
  if (found.length > 0) return found;
  throw new IdentityError(
    'MID_CLIENT_KEY',
    settings.MID_CLIENT_KEY
      ? `names ${file.path}, which holds no private key in PEM, DER or PKCS#12 form`
      : `is missing: ${file.path} holds no key, so name the file that does`,
  );
}

function blaming<Result>(setting: keyof IdentitySettings, read: () => Result): Result {
  try {
    return read();
  } catch (cause) {
    const atFault = cause instanceof PasswordError ? 'MID_CLIENT_KEY_PASSWORD' : setting;
    throw new IdentityError(atFault, messageOf(cause), { cause });
  }
}
