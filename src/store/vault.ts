import { createCipheriv, createDecipheriv, createHmac, hkdfSync, randomBytes, scryptSync } from 'node:crypto';
import type { Database } from './database.ts';

const NONCE_BYTES = 12;
const TAG_BYTES = 16;

export class WrongSecretKeyError extends Error {
  constructor() {
    super('SECRET_KEY is not the one this database was set up with. Nothing was changed.');
  }
}

/** AES-256-GCM. The context is authenticated too, so a sealed value cannot be moved to another row. */
export class Sealer {
  readonly #key: Buffer;

  constructor(key: Buffer) {
    this.#key = key;
  }

  seal(text: string, context: string): string {
    const nonce = randomBytes(NONCE_BYTES);
    const cipher = createCipheriv('aes-256-gcm', this.#key, nonce).setAAD(Buffer.from(context));
    return Buffer.concat([nonce, cipher.update(text), cipher.final(), cipher.getAuthTag()]).toString(
      'base64',
    );
  }

  open(sealed: string, context: string): string {
    const bytes = Buffer.from(sealed, 'base64');
    const nonce = bytes.subarray(0, NONCE_BYTES);
    const decipher = createDecipheriv('aes-256-gcm', this.#key, nonce, { authTagLength: TAG_BYTES });
    decipher.setAAD(Buffer.from(context)).setAuthTag(bytes.subarray(-TAG_BYTES));
    return Buffer.concat([
      decipher.update(bytes.subarray(NONCE_BYTES, -TAG_BYTES)),
      decipher.final(),
    ]).toString();
  }
}

/**
 * The installation's keys. SECRET_KEY seals only the signing keys and one random data key. Everything else derives
 * from the data key, and so outlives a change of SECRET_KEY.
 */
export class Vault {
  readonly keys: Sealer;
  readonly records: Sealer;
  readonly cookieKey: string;
  readonly #digestKey: Buffer;

  constructor(keys: Sealer, dataKey: string) {
    const derive = (purpose: string): Buffer => Buffer.from(hkdfSync('sha256', dataKey, '', purpose, 32));
    this.keys = keys;
    this.records = new Sealer(derive('records'));
    this.cookieKey = derive('cookies').toString('base64');
    this.#digestKey = derive('digests');
  }

  /** A keyed hash: without SECRET_KEY, not even a guess at the value can be tested. */
  digest(kind: string, value: string): string {
    return createHmac('sha256', this.#digestKey).update(`${kind}\n${value}`).digest('base64url');
  }
}

/** Opens the vault, or makes it on the first start. */
export async function unlockVault(transaction: Database, secretKey: string): Promise<Vault> {
  const installation = await transaction.installation.findFirst();
  const salt = installation?.salt ?? randomBytes(16).toString('base64');
  // scrypt, because an operator may have chosen a phrase.
  const keys = new Sealer(scryptSync(secretKey, salt, 32));
  if (!installation) {
    const dataKey = randomBytes(32).toString('base64');
    await transaction.installation.create({
      data: { id: 1, salt, sealedDataKey: keys.seal(dataKey, 'data key') },
    });
    return new Vault(keys, dataKey);
  }
  try {
    return new Vault(keys, keys.open(installation.sealedDataKey, 'data key'));
  } catch {
    throw new WrongSecretKeyError();
  }
}
