import { constants, publicEncrypt, type X509Certificate } from 'node:crypto';
import type { Content } from '../wire/messages.ts';

const UCS2_MARK = 0x80;
const PADDING_BYTES = 11;

/** Reference guide 4.3.3, which Swisscom has withdrawn. Throws a RangeError if the key or the text does not suit. */
export function encryptReceipt(text: string, { publicKey }: X509Certificate): Content {
  if (publicKey.asymmetricKeyType !== 'rsa') {
    throw new RangeError(
      `An encrypted receipt needs an RSA key, and this certificate's is ${publicKey.asymmetricKeyType}.`,
    );
  }
  const bytes = encodeForSim(text);
  const room = Math.ceil((publicKey.asymmetricKeyDetails?.modulusLength ?? 0) / 8) - PADDING_BYTES;
  if (bytes.length > room) {
    throw new RangeError(`The receipt takes ${bytes.length} bytes, and this key can encrypt ${room}.`);
  }
  const encrypted = publicEncrypt({ key: publicKey, padding: constants.RSA_PKCS1_PADDING }, bytes);
  return {
    mimeType: 'application/alauda-rsamessage',
    encoding: 'BASE64',
    data: encrypted.toString('base64'),
  };
}

/** The service cannot convert what it cannot read, so the bytes have to be the SIM's own (reference guide 8.6). */
function encodeForSim(text: string): Buffer {
  if (/^\p{ASCII}*$/u.test(text)) return Buffer.from(text, 'ascii');
  if (/[\u{10000}-\u{10ffff}\p{Cs}]/u.test(text)) {
    throw new RangeError('The receipt holds a character that a SIM cannot show, such as an emoji.');
  }
  return Buffer.concat([Buffer.of(UCS2_MARK), Buffer.from(text, 'utf16le').swap16()]);
}
