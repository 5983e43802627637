import { decodeText } from '../basics/decode-text.ts';
import { looksBinary, pemBlocks } from './pki/encoding/pem.ts';
import { SignatureError } from './pki/signature-error.ts';
import { decodeBase64 } from './terms/base64.ts';
import { savedSignatureIn } from './wire/answers.ts';
import { rest } from './wire/rest.ts';
import { soap } from './wire/soap.ts';

const PEM_LABELS = ['CMS', 'PKCS7'];

/** Takes the signature out of a file: binary, base64, PEM or a saved answer. It is not yet verified. */
export function readSavedSignature(file: Uint8Array): Uint8Array {
  if (looksBinary(file)) return file;
  const text = decodeText(file).trim();
  if (/^[{<]/.test(text)) {
    const [encoding, format] = text.startsWith('{') ? [rest, 'JSON'] : [soap, 'XML'];
    return (
      decodeBase64(savedSignatureIn(encoding.decode(text)) ?? '') ??
      refuse(`The ${format} is broken, or is not a Mobile ID answer with a signature.`)
    );
  }
  if (text.includes('-----BEGIN ')) {
    const [block, ...others] = pemBlocks(text, PEM_LABELS);
    return block && others.length === 0
      ? block
      : refuse('The PEM file must hold exactly one CMS or PKCS7 block.');
  }
  return decodeBase64(text) ?? refuse('The file holds no signature as base64, PEM, DER or a saved answer.');
}

function refuse(message: string): never {
  throw new SignatureError('malformed', message);
}
