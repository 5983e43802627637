import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { decodeText } from '../../basics/decode-text.ts';
import { errorCodeOf } from '../../basics/system-error.ts';
import { Certificate } from './certificate.ts';
import { looksBinary, pemBlocks } from './encoding/pem.ts';

/** In a folder only these count, so a note may lie beside the roots and `root.pem.old` is not trusted. */
const CERTIFICATE_FILE = /^[^.].*\.(?:pem|crt|cer|der)$/i;
const MAX_REMEMBERED = 32;

/** The certificates that signatures are checked against. Load it once: it gets faster with use. */
export class Trust {
  /** Self-signed CAs. Every chain has to end in one of them. */
  readonly roots: readonly Certificate[];
  /** These may complete a chain, but never end one. */
  readonly intermediates: readonly Certificate[];
  #remembered: readonly Certificate[] = [];

  constructor(certificates: readonly Certificate[]) {
    const distinct = certificates.filter(
      ({ der }, index) => certificates.findIndex((other) => other.der.equals(der)) === index,
    );
    this.roots = distinct.filter(isRoot);
    this.intermediates = distinct.filter((certificate) => !this.roots.includes(certificate));
  }

  /** Reads a certificate, unless exactly these bytes were read before. That makes it no more trusted. */
  read(der: Buffer): Certificate {
    return this.#find(der) ?? new Certificate(der);
  }

  /** Keeps the issuers of an accepted signature for `read`. It saves work only: every check runs again. */
  remember(issuers: readonly Certificate[]): void {
    const fresh = issuers.filter(({ der }) => !this.#find(der));
    this.#remembered = [...fresh, ...this.#remembered].slice(0, MAX_REMEMBERED);
  }

  #find(der: Buffer): Certificate | undefined {
    return [...this.roots, ...this.intermediates, ...this.#remembered].find((known) => known.der.equals(der));
  }
}

/** Each path is a PEM or DER file, or a folder of `.pem`, `.crt`, `.cer` and `.der` files. */
export function loadTrust(paths: readonly string[]): Trust {
  const trust = new Trust(paths.flatMap(filesAt).flatMap(certificatesIn));
  if (trust.roots.length === 0) {
    throw new Error(
      `No root certificate (a self-signed CA) is in ${paths.join(', ') || 'an empty list of files'}.`,
    );
  }
  return trust;
}

function isRoot(certificate: Certificate): boolean {
  return (
    certificate.extensions.isCa &&
    certificate.namesAsIssuer(certificate) &&
    certificate.isSignedBy(certificate)
  );
}

function filesAt(path: string): string[] {
  if (!reading(path, () => statSync(path)).isDirectory()) return [path];
  const names = reading(path, () => readdirSync(path)).filter((name) => CERTIFICATE_FILE.test(name));
  if (names.length === 0) throw new Error(`${path} holds no certificate file (.pem, .crt, .cer or .der).`);
  return names.toSorted().map((name) => join(path, name));
}

function certificatesIn(file: string): Certificate[] {
  const bytes = reading(file, () => readFileSync(file));
  let certificates: Certificate[];
  try {
    const encoded = looksBinary(bytes) ? [bytes] : pemBlocks(decodeText(bytes), ['CERTIFICATE']);
    certificates = encoded.map((der) => new Certificate(der));
  } catch (cause) {
    throw new Error(`${file} holds a damaged certificate, or something else.`, { cause });
  }
  if (certificates.length === 0) throw new Error(`${file} holds no certificate in PEM or DER form.`);
  return certificates;
}

function reading<T>(path: string, read: () => T): T {
  try {
    return read();
  } catch (cause) {
    const code = errorCodeOf(cause);
    throw new Error(code === 'ENOENT' ? `${path} does not exist.` : `${path} cannot be read (${code}).`, {
      cause,
    });
  }
}
