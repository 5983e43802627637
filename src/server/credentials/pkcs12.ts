// OpenSSL opens a PKCS#12 file, but then sends its whole chain, and Node does not hand out the key.
// So the certificate comes from OpenSSL, and the key, still encrypted, is cut out of the file.
import type { X509Certificate } from 'node:crypto';
import { Socket } from 'node:net';
import { createSecureContext, type SecureContext, TLSSocket } from 'node:tls';
import { messageOf } from '../../basics/system-error.ts';
import {
  children,
  context,
  type Element,
  explicit,
  objectId,
  octets,
  readElement,
  SEQUENCE,
  tagged,
} from '../../mobileid/pki/encoding/ber.ts';
import { PasswordError } from './password-error.ts';

const DATA = ['1.2.840.113549.1.7.1'];
const KEY_BAGS = ['1.2.840.113549.1.12.10.1.1', '1.2.840.113549.1.12.10.1.2'];

/** The certificate that belongs to the file's key. */
export function pkcs12Certificate(path: string, pfx: Buffer, password: string | undefined): X509Certificate {
  const socket = new TLSSocket(new Socket(), { secureContext: open(path, pfx, password) });
  const certificate = socket.getX509Certificate();
  socket.destroy();
  if (!certificate) throw new Error(`names ${path}, which holds no certificate with its key`);
  return certificate;
}

/** Each as PKCS#8, which is usually encrypted. */
export function pkcs12Keys(path: string, pfx: Buffer): Buffer[] {
  let keys: Element[];
  try {
    const [, content] = children(readElement(pfx), SEQUENCE);
    const safes = valuesOf(content ? [content] : [], DATA).flatMap(entriesIn);
    keys = valuesOf(valuesOf(safes, DATA).flatMap(entriesIn), KEY_BAGS);
  } catch (cause) {
    throw new Error(`names ${path}, a damaged PKCS#12 file`, { cause });
  }
  if (keys.length === 0) throw needsConverting(path, 'in which no key was found');
  return keys.map(({ bytes }) => bytes);
}

function open(path: string, pfx: Buffer, password: string | undefined): SecureContext {
  try {
    return createSecureContext({ pfx, passphrase: password });
  } catch (cause) {
    const reason = messageOf(cause);
    if (/mac verify failure/i.test(reason)) throw new PasswordError(path, password, { cause });
    if (/unsupported/i.test(reason)) throw needsConverting(path, 'with an old cipher such as RC2');
    throw new Error(
      `names ${path}, a PKCS#12 file that cannot be used (${reason}). Export it again, with its private key`,
      { cause },
    );
  }
}

function needsConverting(path: string, why: string): Error {
  return new Error(
    `names ${path}, a PKCS#12 file ${why}. Convert it with OpenSSL 3, and name client.pem instead: openssl pkcs12 -legacy -in "${path}" -out client.pem`,
  );
}

/** Containers and bags both start with a type and a value. */
function valuesOf(entries: readonly Element[], types: readonly string[]): Element[] {
  return entries.flatMap((entry) => {
    const [type, value] = children(entry, SEQUENCE);
    return types.includes(objectId(type)) ? [explicit(tagged(value, context(0)))] : [];
  });
}

function entriesIn(data: Element): Element[] {
  return children(readElement(octets(data)), SEQUENCE);
}
