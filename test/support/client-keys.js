import { webcrypto } from 'node:crypto';

/** A client's key pair: `privateKey` for openid-client, and `jwks` for registering it. */
export async function clientKeys() {
  const pair = await webcrypto.subtle.generateKey({ name: 'ECDSA', namedCurve: 'P-256' }, true, [
    'sign',
    'verify',
  ]);
  const { kty, crv, x, y } = await webcrypto.subtle.exportKey('jwk', pair.publicKey);
  return { ...pair, jwks: JSON.stringify({ keys: [{ kty, crv, x, y }] }) };
}
