import { createPrivateKey, KeyObject } from 'node:crypto';
import { z } from 'zod';

export const storedBytes = z.codec(
  z.base64(),
  z.custom<Buffer>((value) => Buffer.isBuffer(value)),
  { decode: (text) => Buffer.from(text, 'base64'), encode: (buffer) => buffer.toString('base64') },
);

const privateKey = z.codec(
  z.string(),
  z.custom<KeyObject>((value) => value instanceof KeyObject),
  {
    decode: (pem) => createPrivateKey(pem),
    encode: (key) => key.export({ type: 'pkcs8', format: 'pem' }).toString(),
  },
);

/** An `Identity` as JSON. */
export const storedIdentity = z.object({
  privateKey,
  certificate: storedBytes,
  subject: storedBytes,
  issuer: storedBytes,
  certificateNumber: storedBytes,
  keyId: storedBytes,
});
