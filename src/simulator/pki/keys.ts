import { generateKeyPair, generateKeyPairSync } from 'node:crypto';
import { promisify } from 'node:util';
import type { KeyPair } from './certificate.ts';

export const KEY_TYPES = ['ec', 'rsa'] as const;

export type KeyType = (typeof KEY_TYPES)[number];

const RSA = { modulusLength: 2048 };

export function newKeys(type: KeyType): KeyPair {
  return type === 'rsa'
    ? generateKeyPairSync('rsa', RSA)
    : generateKeyPairSync('ec', { namedCurve: 'P-256' });
}

/** Off the main thread, so that several can be made at once. */
export function newRsaKeysInBackground(): Promise<KeyPair> {
  return promisify(generateKeyPair)('rsa', RSA);
}
