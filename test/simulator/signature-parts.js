import { X509Certificate } from 'node:crypto';
import * as asn1js from 'asn1js';

export const children = (block) => block.valueBlock.value;

export function parseBer(bytes) {
  const { offset, result } = asn1js.fromBER(new Uint8Array(bytes));
  if (offset !== bytes.length) throw new Error(`Not one whole BER value: ${result.error}`);
  return result;
}

/** The embedded certificates as ASN.1, in the signature's order. */
export function certificateBlocks(signature) {
  const [signedData] = children(children(parseBer(signature))[1]);
  return children(children(signedData)[3]);
}

export function certificatesIn(signature) {
  return certificateBlocks(signature).map((block) => new X509Certificate(block.valueBeforeDecodeView));
}
