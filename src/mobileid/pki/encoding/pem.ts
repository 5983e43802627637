import { decodeBase64 } from '../../terms/base64.ts';
import { malformed } from './ber.ts';

/** The contents of every PEM block with one of these labels. A block that is cut off or damaged is an error. */
export function pemBlocks(text: string, labels: readonly string[]): Buffer[] {
  const blocks = text.matchAll(/-----BEGIN ([A-Z0-9 ]+)-----([^-]*)(-----END \1-----)?/g);
  return Array.from(blocks)
    .filter(([, label = '']) => labels.includes(label))
    .map(([, , body = '', end]) => {
      const bytes = end && decodeBase64(body);
      if (!bytes) throw malformed('a PEM block is damaged');
      return bytes;
    });
}

/** Certificates and signatures start with a SEQUENCE in the long or indefinite form, which no text does. */
export function looksBinary(bytes: Uint8Array): boolean {
  const [tag, lengthByte = 0] = bytes;
  return tag === 0x30 && lengthByte >= 0x80 && lengthByte <= 0x84;
}
