import { SignatureError } from '../signature-error.ts';

/*
 * Finds where BER elements begin and end, one level at a time. asn1js can only decode a whole tree,
 * and nine tenths of a signature are CA certificates that we have read before.
 */

export const BOOLEAN = 0x01;
export const INTEGER = 0x02;
export const BIT_STRING = 0x03;
export const OCTET_STRING = 0x04;
export const NULL = 0x05;
export const OID = 0x06;
export const ENUMERATED = 0x0a;
export const UTF8_STRING = 0x0c;
export const NUMERIC_STRING = 0x12;
export const PRINTABLE_STRING = 0x13;
export const TELETEX_STRING = 0x14;
export const IA5_STRING = 0x16;
export const UTC_TIME = 0x17;
export const GENERALIZED_TIME = 0x18;
export const VISIBLE_STRING = 0x1a;
export const BMP_STRING = 0x1e;
export const SEQUENCE = 0x30;
export const SET = 0x31;
export const CONSTRUCTED = 0x20;

const LONG_TAG = 0x1f;
const INDEFINITE_LENGTH = 0x80;
const ARC_CONTINUES = 0x80;
const MAX_DEPTH = 16;
const MAX_OID_BYTES = 64;

export interface Element {
  tag: number;
  /** The whole encoding, header included. */
  bytes: Buffer;
  content: Buffer;
}

/** The tag of a constructed `[number]`. */
export function context(number: number): number {
  return 0xa0 | number;
}

export function malformed(reason: string): SignatureError {
  return new SignatureError('malformed', `The data is not well-formed: ${reason}.`);
}

/** Reads bytes that hold one element and nothing after it. */
export function readElement(bytes: Buffer): Element {
  const element = elementAt(bytes, 0, 0);
  if (element.bytes.length !== bytes.length) throw malformed('bytes follow its end');
  return element;
}

function elementAt(bytes: Buffer, start: number, depth: number): Element {
  if (depth > MAX_DEPTH) throw malformed('it is nested too deeply');
  const tag = bytes[start];
  const lengthByte = bytes[start + 1];
  if (tag === undefined || lengthByte === undefined) throw malformed('it ends early');
  if (tag === 0 || (tag & LONG_TAG) === LONG_TAG) throw malformed('it has an unknown tag');

  if (lengthByte === INDEFINITE_LENGTH) {
    if (!(tag & CONSTRUCTED)) throw malformed('a primitive value has no length');
    let end = start + 2;
    while (bytes[end] !== 0 || bytes[end + 1] !== 0) end += elementAt(bytes, end, depth + 1).bytes.length;
    return { tag, bytes: bytes.subarray(start, end + 2), content: bytes.subarray(start + 2, end) };
  }

  const lengthSize = lengthByte > INDEFINITE_LENGTH ? lengthByte - INDEFINITE_LENGTH : 0;
  const contentStart = start + 2 + lengthSize;
  if (lengthSize > 4 || contentStart > bytes.length) throw malformed('it has an impossible length');
  const end = contentStart + (lengthSize ? bytes.readUIntBE(start + 2, lengthSize) : lengthByte);
  if (end > bytes.length) throw malformed('it ends early');
  return { tag, bytes: bytes.subarray(start, end), content: bytes.subarray(contentStart, end) };
}

export function tagged(element: Element | undefined, tag: number): Element {
  if (element?.tag !== tag) throw malformed('a part is missing or of the wrong type');
  return element;
}

export function children(parent: Element | undefined, tag: number): Element[] {
  const { content } = tagged(parent, tag);
  const found: Element[] = [];
  for (let offset = 0; offset < content.length;) {
    const child = elementAt(content, offset, 0);
    found.push(child);
    offset += child.bytes.length;
  }
  return found;
}

/** The children of a list that may not be empty. */
export function members(parent: Element | undefined, tag: number): Element[] {
  const found = children(parent, tag);
  if (found.length === 0) throw malformed('a list is empty');
  return found;
}

/** Counts an element and all inside it, but stops descending once `limit` is passed. */
export function countElements(element: Element, limit: number): number {
  const found = [element];
  for (const next of found) {
    if (found.length > limit) break;
    if (next.tag & CONSTRUCTED) found.push(...children(next, next.tag));
  }
  return found.length;
}

/** Takes the fields of a structure in order. */
export class Fields {
  readonly #left: Element[];

  constructor(parent: Element | undefined, tag: number = SEQUENCE) {
    this.#left = children(parent, tag);
  }

  next(tag: number): Element {
    return tagged(this.#left.shift(), tag);
  }

  /** The next field if it has this tag; without a tag, the next field if there is one. */
  optional(tag?: number): Element | undefined {
    return tag === undefined || this.#left[0]?.tag === tag ? this.#left.shift() : undefined;
  }

  /** The next field, which no other may follow. */
  last(tag: number): Element {
    const field = this.next(tag);
    this.end();
    return field;
  }

  end(): void {
    if (this.#left.length > 0) throw malformed('it has an unexpected part');
  }
}

/** The one element inside an explicit `[number]`. */
export function explicit(wrapper: Element): Element {
  return readElement(wrapper.content);
}

/** BER may cut an OCTET STRING into pieces. */
export function octets(element: Element | undefined): Buffer {
  if (element?.tag !== (OCTET_STRING | CONSTRUCTED)) return tagged(element, OCTET_STRING).content;
  return Buffer.concat(children(element, element.tag).map((piece) => tagged(piece, OCTET_STRING).content));
}

/** In dotted form. */
export function objectId(element: Element | undefined): string {
  const { content } = tagged(element, OID);
  if (content.length > MAX_OID_BYTES) throw malformed('an object identifier is too long');
  if (!isObjectId(content)) throw malformed('an object identifier is broken');
  const arcs: bigint[] = [];
  let arc = 0n;
  for (const byte of content) {
    arc = (arc << 7n) | BigInt(byte & ~ARC_CONTINUES);
    if (byte & ARC_CONTINUES) continue;
    arcs.push(arc);
    arc = 0n;
  }
  // The first two arcs share one number.
  const [shared = 0n, ...rest] = arcs;
  const first = shared < 80n ? shared / 40n : 2n;
  return [first, shared - first * 40n, ...rest].join('.');
}

/** Even BER forbids padding an arc, which would give one identifier many spellings. */
export function isObjectId(content: Buffer): boolean {
  const endsArc = (byte: number): boolean => byte < ARC_CONTINUES;
  const isPadded = content.some((byte, index) => byte === ARC_CONTINUES && endsArc(content[index - 1] ?? 0));
  return !isPadded && endsArc(content.at(-1) ?? ARC_CONTINUES);
}

/** Even BER forbids a leading byte that only repeats the sign. */
export function isInteger(content: Buffer): boolean {
  if (content.length < 2) return content.length === 1;
  const firstNineBits = content.readInt16BE() >> 7;
  return firstNineBits !== 0 && firstNineBits !== -1;
}

/** For counts and lengths, which are neither negative nor large. */
export function smallInteger(element: Element | undefined): number {
  const { content } = tagged(element, INTEGER);
  if (!isInteger(content)) throw malformed('a number is empty or padded');
  const value = content.length <= 4 ? content.readIntBE(0, content.length) : -1;
  if (value < 0) throw malformed('a number is out of range');
  return value;
}
