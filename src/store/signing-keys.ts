import { z } from 'zod';
import type { Database } from './database.ts';
import type { Vault } from './vault.ts';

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

export class SigningKeys {
  readonly #rows: Database['signingKey'];
  readonly #vault: Vault;

  constructor(database: Database, vault: Vault) {
    this.#rows = database.signingKey;
    this.#vault = vault;
  }

  async create({ privateJwk, ...key }: SigningKey): Promise<void> {
    const sealedJwk = this.#vault.keys.seal(JSON.stringify(privateJwk), key.id);
    await this.#rows.createMany({ data: { ...key, sealedJwk } });
  }

  /** Newest first, and with nothing unsealed. */
  dates(): Promise<KeyDates[]> {
    return this.#rows.findMany({
      omit: { sealedJwk: true },
      orderBy: [{ signsFrom: 'desc' }, { algorithm: 'desc' }],
    });
  }

  async delete(ids: string[]): Promise<void> {
    await this.#rows.deleteMany({ where: { id: { in: ids } } });
  }

  async list(): Promise<SigningKey[]> {
    const rows = await this.#rows.findMany({ orderBy: { createdAt: 'desc' } });
    return rows.map(({ sealedJwk, ...key }) => ({
      ...key,
      privateJwk: jwkMembers.parse(JSON.parse(this.#vault.keys.open(sealedJwk, key.id))),
    }));
  }
}
