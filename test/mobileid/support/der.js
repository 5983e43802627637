/* Just enough DER to forge certificates and signatures, including ones that no tool would write. */

export function tlv(tag, ...parts) {
  const content = Buffer.concat(parts.filter(Boolean).map((part) => Buffer.from(part)));
  const size = [];
  for (let left = content.length; left > 0; left >>= 8) size.unshift(left & 0xff);
  const length = content.length < 0x80 ? [content.length] : [0x80 | size.length, ...size];
  return Buffer.concat([Buffer.of(tag, ...length), content]);
}

/** BER's indefinite length. */
export const indefinite = (tag, ...parts) =>
  Buffer.concat([Buffer.of(tag, 0x80), ...parts.filter(Boolean), Buffer.of(0, 0)]);

/** A length in more bytes than it needs, which BER allows and DER does not. */
export function paddedLength(tag, ...parts) {
  const content = Buffer.concat(parts.filter(Boolean));
  return Buffer.concat([Buffer.of(tag, 0x83, 0, content.length >> 8, content.length & 0xff), content]);
}

export const sequence = (...parts) => tlv(0x30, ...parts);
export const set = (...parts) => tlv(0x31, ...parts);
export const integer = (value) => tlv(0x02, value < 0x80 ? [value] : [value >> 8, value & 0xff]);
export const octetString = (bytes) => tlv(0x04, bytes);
export const utf8String = (text) => tlv(0x0c, text);
export const printableString = (text) => tlv(0x13, text);
export const utcTime = (iso) => tlv(0x17, `${iso.replace(/\D/g, '').padEnd(14, '0').slice(2, 14)}Z`);
export const TRUE = tlv(0x01, [0xff]);
export const NULL = tlv(0x05);

export function oid(dotted) {
  const [first, second, ...rest] = dotted.split('.').map(Number);
  const arcs = [first * 40 + second, ...rest].map((arc) => {
    const bytes = [arc & 0x7f];
    for (let left = arc >> 7; left > 0; left >>= 7) bytes.unshift(0x80 | (left & 0x7f));
    return bytes;
  });
  return tlv(0x06, ...arcs);
}

export const pem = (label, bytes) =>
  `-----BEGIN ${label}-----\n${bytes.toString('base64').replace(/.{1,64}/g, '$&\n')}-----END ${label}-----\n`;
