/* ASN.1 as a tree to be edited. A node has a `tag`, and either `parts` or `content`. */
import { tlv } from './der.js';

export const branch = (tag, ...parts) => ({ tag, parts: parts.filter(Boolean).map(asNode) });
export const asNode = (part) => (Buffer.isBuffer(part) ? parseAll(part)[0] : part);

/** Takes definite lengths only. */
function parseAll(bytes) {
  if (bytes.length === 0) return [];
  const [tag, first] = bytes;
  const size = first > 0x80 ? first - 0x80 : 0;
  const end = 2 + size + (size ? bytes.readUIntBE(2, size) : first);
  const content = bytes.subarray(2 + size, end);
  const node = tag & 0x20 ? { tag, parts: parseAll(content) } : { tag, content };
  return [node, ...parseAll(bytes.subarray(end))];
}

/** An extension, with the inside of its OCTET STRING open to edits. */
export function extensionNode(bytes) {
  const node = asNode(bytes);
  const value = node.parts.pop();
  node.parts.push({ tag: value.tag, parts: parseAll(value.content) });
  return node;
}

/** A signature that is made when it is first encoded, and so covers the edits. */
export const signatureNode = (tag, sign) => ({ tag, content: Buffer.alloc(0), sign });

export function contentOf(node) {
  if (node.sign) Object.assign(node, { content: node.sign(), sign: undefined });
  return node.parts ? Buffer.concat(node.parts.map(encode)) : node.content;
}

export const encode = (node) => (node.frame ?? tlv)(node.tag, contentOf(node));

export const copyOf = (node) => ({ ...node, parts: node.parts?.map(copyOf) });

/** Every place below a node, except inside those that are `closed`. */
export const placesIn = (parent, closed = []) =>
  (closed.includes(parent) ? [] : (parent.parts ?? [])).flatMap((node, index) => [
    { parent, index, node },
    ...placesIn(node, closed),
  ]);
