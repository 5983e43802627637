import { z } from 'zod';
import type { Database } from './database.ts';
import type { Vault } from './vault.ts';

const jwkMembers = z.record(z.string(), z.string());

export interface SigningKey {
  id: string;
  algorithm: string;
  privateJwk: Record<string, string>;
  createdAt: Date;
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

  async list(): Promise<SigningKey[]> {
    const rows = await this.#rows.findMany({ orderBy: { createdAt: 'desc' } });
    return rows.map(({ sealedJwk, ...key }) => ({
      ...key,
      privateJwk: jwkMembers.parse(JSON.parse(this.#vault.keys.open(sealedJwk, key.id))),
    }));
  }
}
