import { generateKeyPair, randomUUID } from 'node:crypto';
import { promisify } from 'node:util';
import type { JWKS } from 'oidc-provider';
import { z } from 'zod';
import type { Clock } from '../mobileid/clock.ts';
import type { SigningKey } from '../store/signing-keys.ts';
import type { Store } from '../store/store.ts';

/** Makes the first key if there is none. Of instances that start together, all end up with the same. */
export async function loadSigningKeys(store: Store, clock: Clock): Promise<JWKS> {
  if ((await store.signingKeys.list()).length === 0) {
    const key = await generateSigningKey(clock());
    await store.transaction(async (transaction) => {
      await transaction.lock('signing keys');
      if ((await transaction.signingKeys.list()).length === 0) await transaction.signingKeys.create(key);
    });
  }
  const keys = await store.signingKeys.list();
  return { keys: keys.map((key) => ({ ...key.privateJwk, kid: key.id, alg: key.algorithm, use: 'sig' })) };
}

async function generateSigningKey(createdAt: Date): Promise<SigningKey> {
  const { privateKey } = await promisify(generateKeyPair)('rsa', { modulusLength: 2048 });
  const privateJwk = z.record(z.string(), z.string()).parse(privateKey.export({ format: 'jwk' }));
  return { id: randomUUID(), algorithm: 'RS256', privateJwk, createdAt };
}
