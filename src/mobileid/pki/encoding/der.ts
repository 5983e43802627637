import { isUtf8 } from 'node:buffer';
import * as ber from './ber.ts';
import { children, malformed, type Element } from './ber.ts';

const TAG_CLASS = 0xc0;
const MAX_DEPTH = 32;

/** From the month on. RFC 5280 and 5652 demand seconds and UTC, and forbid fractions. */
const TIME = String.raw`(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])([01]\d|2[0-3])[0-5]\d[0-5]\dZ`;
const UTC_TIME = new RegExp(String.raw`^\d{2}${TIME}$`);
const GENERALIZED_TIME = new RegExp(String.raw`^\d{4}${TIME}$`);

const anyBytes = (): boolean => true;

/** The primitive types that certificates and signatures use, and what each may hold. */
const PRIMITIVES = new Map<number, (content: Buffer) => boolean>([
  [ber.BOOLEAN, (content) => content.length === 1 && (content[0] === 0 || content[0] === 0xff)],
  [ber.INTEGER, ber.isInteger],
  [ber.BIT_STRING, isBitString],
  [ber.OCTET_STRING, anyBytes],
  [ber.NULL, (content) => content.length === 0],
  [ber.OID, ber.isObjectId],
  [ber.ENUMERATED, ber.isInteger],
  [ber.UTF8_STRING, isUtf8],
  // CAs overstep the alphabets of these five, and verifiers let them.
  [ber.NUMERIC_STRING, anyBytes],
  [ber.PRINTABLE_STRING, anyBytes],
  [ber.TELETEX_STRING, anyBytes],
  [ber.IA5_STRING, anyBytes],
  [ber.VISIBLE_STRING, anyBytes],
  [ber.UTC_TIME, (content) => UTC_TIME.test(content.toString('latin1'))],
  [ber.GENERALIZED_TIME, (content) => GENERALIZED_TIME.test(content.toString('latin1'))],
  [ber.BMP_STRING, isBmpString],
]);

/** Refuses an element unless all of it is DER, as far as that shows without knowing its schema. */
export function assertDer(element: Element, depth = 0): void {
  const { tag, bytes, content } = element;
  if (depth > MAX_DEPTH) throw malformed('it is nested too deeply');
  if (bytes[1] !== firstLengthByte(content.length)) {
    throw malformed('a length is indefinite or padded where DER is due');
  }
  const isUniversal = (tag & TAG_CLASS) === 0;
  if (isUniversal && tag !== ber.SEQUENCE && tag !== ber.SET && !PRIMITIVES.get(tag)?.(content)) {
    throw malformed('a value is not in DER, or of an unknown type');
  }
  if (!(tag & ber.CONSTRUCTED)) return;
  const parts = children(element, tag);
  if (tag === ber.SET && !isSorted(parts)) throw malformed('a set is out of order where DER is due');
  for (const part of parts) assertDer(part, depth + 1);
}

function firstLengthByte(length: number): number {
  return length < 0x80 ? length : 0x80 + Math.ceil((32 - Math.clz32(length)) / 8);
}

function isSorted(parts: readonly Element[]): boolean {
  return parts.every(({ bytes }, index) => bytes.compare(parts[index + 1]?.bytes ?? bytes) <= 0);
}

/** The first byte counts the unused bits of the last, which must be zero. */
function isBitString(content: Buffer): boolean {
  const [unused] = content;
  if (unused === undefined || unused > 7) return false;
  return content.length === 1 ? unused === 0 : (content.at(-1) ?? 0) % 2 ** unused === 0;
}

/** Two bytes for each character, and no surrogates. */
function isBmpString(content: Buffer): boolean {
  return (
    content.length % 2 === 0 && !content.some((byte, index) => index % 2 === 0 && (byte & 0xf8) === 0xd8)
  );
}
