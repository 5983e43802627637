import { z } from 'zod';
import type { Database } from '../connection/database.ts';
import { insertion } from '../connection/sql.ts';
import type { SigningKey as Row } from '../generated/sqlite/client.ts';
import { readLockedVault, type Vault } from '../vault.ts';

/** Held by whoever writes signing keys or changes SECRET_KEY. */
export const SIGNING_KEYS_LOCK = 'signing keys';

const jwkMembers = z.record(z.string(), z.string());

export interface KeyDates {
  id: string;
  algorithm: string;
  createdAt: Date;
  signsFrom: Date;
}

export interface SigningKey extends KeyDates {
  privateJwk: Record<string, string>;
}

export class OutdatedSecretKeyError extends Error {
  constructor() {
    super('SECRET_KEY was changed after this process started. Start it again with the new one.');
  }
}

export class SigningKeys {
  readonly #database: Database;
  readonly #rows: Database['signingKey'];
  readonly #vault: Vault;

  constructor(database: Database, vault: Vault) {
    this.#database = database;
    this.#rows = database.signingKey;
    this.#vault = vault;
  }

  /** Whether the database has had another SECRET_KEY since this process opened it. */
  async isSecretOutdated(): Promise<boolean> {
    return (await readLockedVault(this.#database))?.salt !== this.#vault.locked.salt;
  }

  /** Under the lock, or a change of SECRET_KEY could come between the check and the write. */
  async create({ privateJwk, ...key }: SigningKey): Promise<void> {
    if (await this.isSecretOutdated()) throw new OutdatedSecretKeyError();
    const sealedJwk = this.#vault.keys.seal(JSON.stringify(privateJwk), key.id);
    await this.#database.sql.run(...insertion('signing_keys', { ...key, sealedJwk }));
  }

  /** Newest first, and with nothing unsealed. */
  dates(): Promise<KeyDates[]> {
    return this.#database.sql.rows(
      'SELECT id, algorithm, created_at, signs_from FROM signing_keys ORDER BY signs_from DESC, algorithm DESC',
    );
  }

  async delete(ids: string[]): Promise<void> {
    await this.#rows.deleteMany({ where: { id: { in: ids } } });
  }

  async list(): Promise<SigningKey[]> {
    const rows = await this.#database.sql.rows<Row>('SELECT * FROM signing_keys ORDER BY created_at DESC');
    if (await this.isSecretOutdated()) throw new OutdatedSecretKeyError();
    return rows.map(({ sealedJwk, ...key }) => ({
      ...key,
      privateJwk: jwkMembers.parse(JSON.parse(this.#vault.keys.open(sealedJwk, key.id))),
    }));
  }

  async reseal(next: Vault): Promise<void> {
    for (const { id, sealedJwk } of await this.#rows.findMany()) {
      const data = { sealedJwk: next.keys.seal(this.#vault.keys.open(sealedJwk, id), id) };
      await this.#rows.updateMany({ where: { id }, data });
    }
  }
}
