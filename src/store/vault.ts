import { createCipheriv, createDecipheriv, createHmac, hkdfSync, randomBytes, scryptSync } from 'node:crypto';
import { insertion, type Sql } from './connection/sql.ts';

const NONCE_BYTES = 12;
const TAG_BYTES = 16;

export class WrongSecretKeyError extends Error {
  constructor(message = 'SECRET_KEY is not the one this database was set up with. Nothing was changed.') {
    super(message);
  }
}

/** AES-256-GCM. The context is authenticated too, so a sealed value cannot be moved to another row. */
class Sealer {
  readonly #key: Buffer;

  constructor(key: Buffer) {
    this.#key = key;
  }

  seal(text: string, context: string): string {
    return this.sealBytes(Buffer.from(text), context).toString('base64');
  }

  open(sealed: string, context: string): string {
    return this.openBytes(Buffer.from(sealed, 'base64'), context).toString();
  }

  sealBytes(bytes: Buffer, context: string): Buffer {
    const nonce = randomBytes(NONCE_BYTES);
    const cipher = createCipheriv('aes-256-gcm', this.#key, nonce).setAAD(Buffer.from(context));
    return Buffer.concat([nonce, cipher.update(bytes), cipher.final(), cipher.getAuthTag()]);
  }

  openBytes(sealed: Buffer, context: string): Buffer {
    const nonce = sealed.subarray(0, NONCE_BYTES);
    const decipher = createDecipheriv('aes-256-gcm', this.#key, nonce, { authTagLength: TAG_BYTES });
    decipher.setAAD(Buffer.from(context)).setAuthTag(sealed.subarray(-TAG_BYTES));
    return Buffer.concat([decipher.update(sealed.subarray(NONCE_BYTES, -TAG_BYTES)), decipher.final()]);
  }
}

/** The data key as it is stored. Each SECRET_KEY gets a salt of its own. */
export interface LockedVault {
  salt: string;
  sealedDataKey: string;
}

/**
 * The installation's keys. SECRET_KEY seals only the signing keys and one random data key. Everything else derives
 * from the data key, and so outlives a change of SECRET_KEY.
 */
export class Vault {
  readonly locked: LockedVault;
  readonly keys: Sealer;
  readonly records: Sealer;
  readonly backups: Sealer;
  readonly cookieKey: string;
  readonly #dataKey: string;
  readonly #digestKey: Buffer;

  private constructor(locked: LockedVault, keys: Sealer, dataKey: string) {
    const derive = (purpose: string): Buffer => Buffer.from(hkdfSync('sha256', dataKey, '', purpose, 32));
    this.locked = locked;
    this.keys = keys;
    this.records = new Sealer(derive('records'));
    this.backups = new Sealer(derive('backups'));
    this.cookieKey = derive('cookies').toString('base64');
    this.#dataKey = dataKey;
    this.#digestKey = derive('digests');
  }

  static create(secretKey: string, dataKey = randomBytes(32).toString('base64')): Vault {
    const salt = randomBytes(16).toString('base64');
    const keys = sealerOf(secretKey, salt);
    return new Vault({ salt, sealedDataKey: keys.seal(dataKey, 'data key') }, keys, dataKey);
  }

  /** Undefined for a wrong key. */
  static open({ salt, sealedDataKey }: LockedVault, secretKey: string): Vault | undefined {
    const keys = sealerOf(secretKey, salt);
    try {
      return new Vault({ salt, sealedDataKey }, keys, keys.open(sealedDataKey, 'data key'));
    } catch {
      return undefined;
    }
  }

  /** The same data key under another SECRET_KEY. */
  under(secretKey: string): Vault {
    return Vault.create(secretKey, this.#dataKey);
  }

  /** A keyed hash: without SECRET_KEY, not even a guess at the value can be tested. */
  digest(kind: string, value: string): string {
    return createHmac('sha256', this.#digestKey).update(`${kind}\n${value}`).digest('base64url');
  }
}

/** scrypt, because an operator may have chosen a phrase. */
function sealerOf(secretKey: string, salt: string): Sealer {
  return new Sealer(scryptSync(secretKey, salt, 32));
}

/** A backup reads it without migrating first. */
export async function readLockedVault(sql: Sql): Promise<LockedVault | undefined> {
  const [locked] = await sql.rows<LockedVault>('SELECT salt, sealed_data_key FROM installation');
  return locked;
}

/** Opens the vault, or makes it on the first start. */
export async function unlockVault(transaction: Sql, secretKey: string): Promise<Vault> {
  const locked = await readLockedVault(transaction);
  const vault = locked ? Vault.open(locked, secretKey) : Vault.create(secretKey);
  if (!vault) throw new WrongSecretKeyError();
  if (!locked) await transaction.run(...insertion('installation', { id: 1, ...vault.locked }));
  return vault;
}
