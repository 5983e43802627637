import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { decodeText } from '../../basics/decode-text.ts';
import {
  children,
  type Element,
  INTEGER,
  OCTET_STRING,
  readElement,
  SEQUENCE,
} from '../../mobileid/pki/encoding/ber.ts';
import { pemBlocks } from '../../mobileid/pki/encoding/pem.ts';
import { readSettingFile } from '../settings/setting-fields.ts';
import { PasswordError } from './password-error.ts';
import { pkcs12Certificate, pkcs12Keys } from './pkcs12.ts';

const JAVA_KEYSTORE_MAGIC = ['feedfeed', 'cececece'];
const PEM_KEY = /-----BEGIN ((?:[A-Z]+ )?PRIVATE KEY)-----.*?-----END \1-----/gs;

/** A file of certificates, keys or both. Its content tells the form, whatever its name is. */
export type CredentialFile = { path: string } & (
  { form: 'pem'; text: string } | { form: 'der' | 'pkcs12'; bytes: Buffer }
);

export function readCredentialFile(path: string): CredentialFile {
  const file = recognise(path, readSettingFile(path));
  if (file.form === 'pem' && file.text.includes('-----BEGIN PKCS7-----')) {
    throw new Error(
      `names ${path}, a PKCS#7 bundle. Convert it: openssl pkcs7 -print_certs -in "${path}" -out certificates.pem`,
    );
  }
  return file;
}

export function recognise(path: string, bytes: Buffer): CredentialFile {
  if (JAVA_KEYSTORE_MAGIC.includes(bytes.toString('hex', 0, 4))) {
    throw new Error(
      `names ${path}, a Java keystore. Convert it: keytool -importkeystore -srckeystore "${path}" -destkeystore client.p12 -deststoretype PKCS12`,
    );
  }
  const [first] = partsOf(bytes);
  // Keys start with version 0 or 1, and PKCS#12 with version 3.
  if (first) return { path, bytes, form: first.tag === INTEGER && first.content[0] === 3 ? 'pkcs12' : 'der' };
  const lines = decodeText(bytes).split(/\r\n?|\n/);
  return { path, form: 'pem', text: lines.map((line) => line.trim()).join('\n') };
}

/** Of a PKCS#12 file, only the certificate that belongs to its key. */
export function certificatesIn(file: CredentialFile, password?: string): X509Certificate[] {
  if (file.form === 'pkcs12') return [pkcs12Certificate(file.path, file.bytes, password)];
  try {
    const encoded = file.form === 'pem' ? pemBlocks(file.text, ['CERTIFICATE']) : [file.bytes];
    return encoded.map((der) => new X509Certificate(der));
  } catch (cause) {
    if (file.form === 'der') return [];
    throw new Error(`names ${file.path}, which holds a damaged certificate`, { cause });
  }
}

export function keysIn(file: CredentialFile, password?: string): KeyObject[] {
  if (file.form === 'pem') {
    return Array.from(file.text.matchAll(PEM_KEY), ([pem]) => pemKey(file.path, pem, password));
  }
  const encoded = file.form === 'pkcs12' ? pkcs12Keys(file.path, file.bytes) : [file.bytes];
  return encoded.flatMap((der) => derKey(file.path, der, password) ?? []);
}

function pemKey(path: string, pem: string, password: string | undefined): KeyObject {
  try {
    return createPrivateKey({ key: pem, passphrase: password ?? '' });
  } catch (cause) {
    if (/^-----BEGIN ENCRYPTED|^Proc-Type:/m.test(pem)) throw new PasswordError(path, password, { cause });
    throw new Error(`names ${path}, which holds a damaged key, or one in a form that TLS cannot use`, {
      cause,
    });
  }
}

function derKey(path: string, der: Buffer, password: string | undefined): KeyObject | undefined {
  for (const type of ['pkcs8', 'pkcs1', 'sec1'] as const) {
    try {
      return createPrivateKey({ key: der, format: 'der', type, passphrase: password ?? '' });
    } catch {
      // DER has no label that would name the type.
    }
  }
  const [algorithm, data, ...rest] = partsOf(der);
  if (algorithm?.tag === SEQUENCE && data?.tag === OCTET_STRING && rest.length === 0)
    throw new PasswordError(path, password);
  return undefined;
}

/** None unless the bytes are one whole SEQUENCE. */
function partsOf(bytes: Buffer): Element[] {
  try {
    return children(readElement(bytes), SEQUENCE);
  } catch {
    return [];
  }
}
