import * as asn1js from 'asn1js';

export type Asn1 = asn1js.BaseBlock;

const CONTEXT_SPECIFIC = 3;
const SHA_256 = '2.16.840.1.101.3.4.2.1';

export const sequence = (...value: Asn1[]): Asn1 => new asn1js.Sequence({ value });
export const set = (...value: Asn1[]): Asn1 => new asn1js.Set({ value });
export const oid = (value: string): Asn1 => new asn1js.ObjectIdentifier({ value });
export const integer = (value: number): Asn1 => new asn1js.Integer({ value });
export const octets = (valueHex: Uint8Array): Asn1 => new asn1js.OctetString({ valueHex });

/** With the NULL parameter that Swisscom writes, even where the standard wants none. */
export const algorithm = (id: string): Asn1 => sequence(oid(id), new asn1js.Null());
export const sha256Algorithm = (): Asn1 => algorithm(SHA_256);

export function tagged(tagNumber: number, ...value: Asn1[]): Asn1 {
  return new asn1js.Constructed({ idBlock: { tagClass: CONTEXT_SPECIFIC, tagNumber }, value });
}

export function taggedBytes(tagNumber: number, valueHex: Uint8Array): Asn1 {
  return new asn1js.Primitive({ idBlock: { tagClass: CONTEXT_SPECIFIC, tagNumber }, valueHex });
}

/** Bytes that are ASN.1 already. They are passed through unparsed, which keeps signing cheap. */
export function encoded(der: Uint8Array): Asn1 {
  return new EncodedBlock(der);
}

class EncodedBlock extends asn1js.BaseBlock {
  readonly #der: Uint8Array;

  constructor(der: Uint8Array) {
    super();
    this.#der = der;
  }

  override toBER(_sizeOnly?: boolean, writer?: asn1js.ViewWriter): ArrayBuffer {
    const { buffer } = new Uint8Array(this.#der);
    writer?.write(buffer);
    return buffer;
  }
}

/** BER's form without a length: the value ends at a marker instead. */
export function openEnded(block: Asn1): Asn1 {
  block.lenBlock.isIndefiniteForm = true;
  return block;
}

export function encode(block: Asn1): Buffer {
  return Buffer.from(block.toBER());
}
