import { isAscii } from 'node:buffer';
import { constants, type KeyObject, privateDecrypt } from 'node:crypto';
import { z } from 'zod';
import { Fault } from '../faults.ts';
import type { Card } from '../pki/authority.ts';
import type { Data } from './messages.ts';

export const ENCRYPTED_TYPE = 'application/alauda-rsamessage';

const UCS2_MARK = 0x80;
/** PKCS#1 v1.5: the bytes 0 and 2, eight or more that are not 0, then a 0. */
const FIRST_POSSIBLE_SEPARATOR = 10;

/** Guide 4.3.3. The service could not look inside; refusing tells a developer more than garbage would. */
export function decryptReceipt({ text, encoding }: Data, { user: { privateKey } }: Card): string {
  if (encoding !== 'BASE64' || !z.base64().safeParse(text).success) {
    throw new Fault(101, 'An encrypted receipt must be in BASE64');
  }
  if (privateKey.asymmetricKeyType !== 'rsa') throw new Fault(107, 'An encrypted receipt needs an RSA key');
  const bytes = decrypt(Buffer.from(text, 'base64'), privateKey);
  if (!bytes) throw new Fault(101, "The receipt is not one block encrypted for the signer's key");
  const decoded = decode(bytes);
  if (decoded === '') throw new Fault(103);
  return decoded;
}

/** Node refuses this padding, since a failure is an oracle. Simulated keys protect nothing. */
function decrypt(block: Buffer, key: KeyObject): Buffer | undefined {
  if (block.length * 8 !== key.asymmetricKeyDetails?.modulusLength) return undefined;
  try {
    const padded = privateDecrypt({ key, padding: constants.RSA_NO_PADDING }, block);
    const separator = padded.indexOf(0, 2);
    const isSound = padded.readUInt16BE() === 2 && separator >= FIRST_POSSIBLE_SEPARATOR;
    return isSound ? padded.subarray(separator + 1) : undefined;
  } catch {
    // A block for another key may be larger than this modulus.
    return undefined;
  }
}

function decode(bytes: Buffer): string {
  if (isAscii(bytes)) return bytes.toString('ascii');
  if (bytes[0] === UCS2_MARK && bytes.length % 2 === 1) return bytes.subarray(1).swap16().toString('utf16le');
  throw new Fault(101, 'An encrypted text must be ASCII, or 0x80 and UCS-2');
}
