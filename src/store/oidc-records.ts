import { z } from 'zod';
import { type Database, inserted } from './database.ts';
import type { OidcRecord as Row } from './generated/sqlite/client.ts';
import type { Vault } from './vault.ts';

const jsonObject = z.record(z.string(), z.unknown());

export interface NewOidcRecord {
  model: string;
  id: string;
  payload: Record<string, unknown>;
  /** A second name to find it by. */
  alias?: string;
  grantId?: string;
  userId?: string;
  clientId?: string;
  expiresAt: Date;
}

export interface OidcRecord {
  payload: Record<string, unknown>;
  consumedAt: Date | null;
}

/** Ids are codes, tokens and cookies, and payloads repeat them. So ids are kept as digests, and payloads sealed. */
export class OidcRecords {
  readonly #rows: Database['oidcRecord'];
  readonly #vault: Vault;

  constructor(database: Database, vault: Vault) {
    this.#rows = database.oidcRecord;
    this.#vault = vault;
  }

  /** Saving again never makes a consumed record fresh. */
  async save(record: NewOidcRecord): Promise<void> {
    const { id, ...columns } = this.#toRow(record);
    await this.#rows.upsert({
      where: { id },
      create: { id, ...columns },
      update: columns,
      select: { id: true },
    });
  }

  /** False if the id was there already. */
  insert(record: NewOidcRecord): Promise<boolean> {
    return inserted(this.#rows.createMany({ data: this.#toRow(record) }));
  }

  async get(model: string, id: string, now: Date): Promise<OidcRecord | undefined> {
    const where = { id: this.#vault.digest(model, id), expiresAt: { gt: now } };
    return this.#open(await this.#rows.findFirst({ where }));
  }

  async getByAlias(model: string, alias: string, now: Date): Promise<OidcRecord | undefined> {
    const where = { alias: this.#vault.digest(model, alias), expiresAt: { gt: now } };
    return this.#open(await this.#rows.findFirst({ where }));
  }

  async ofUsers(model: string, userIds: string[], now: Date): Promise<OidcRecord[]> {
    const rows = await this.#rows.findMany({
      where: { model, userId: { in: userIds }, expiresAt: { gt: now } },
    });
    return rows.flatMap((row) => this.#open(row) ?? []);
  }

  /** True for exactly one caller. */
  async consume(model: string, id: string, now: Date): Promise<boolean> {
    const where = { id: this.#vault.digest(model, id), consumedAt: null };
    return (await this.#rows.updateMany({ where, data: { consumedAt: now } })).count === 1;
  }

  /** True for exactly one caller. */
  async delete(model: string, id: string): Promise<boolean> {
    return (await this.#rows.deleteMany({ where: { id: this.#vault.digest(model, id) } })).count === 1;
  }

  async deleteOfGrant(model: string, grantId: string): Promise<void> {
    await this.#rows.deleteMany({ where: { model, grantId } });
  }

  async deleteOfUsers(userIds: string[]): Promise<void> {
    await this.#rows.deleteMany({ where: { userId: { in: userIds } } });
  }

  async deleteOfClient(clientId: string): Promise<void> {
    await this.#rows.deleteMany({ where: { clientId } });
  }

  /** Deletes one batch, and says how many that was. */
  async deleteExpired(now: Date, limit: number): Promise<number> {
    const where = { expiresAt: { lte: now } };
    const batch = await this.#rows.findMany({ where, select: { id: true }, take: limit });
    return (await this.#rows.deleteMany({ where: { ...where, id: { in: batch.map((row) => row.id) } } }))
      .count;
  }

  #toRow(record: NewOidcRecord): Omit<Row, 'consumedAt'> {
    const { model, alias, expiresAt } = record;
    const id = this.#vault.digest(model, record.id);
    return {
      id,
      model,
      sealed: this.#vault.records.seal(JSON.stringify(record.payload), id),
      alias: alias === undefined ? null : this.#vault.digest(model, alias),
      grantId: record.grantId ?? null,
      userId: record.userId ?? null,
      clientId: record.clientId ?? null,
      expiresAt,
    };
  }

  #open(row: Row | null): OidcRecord | undefined {
    if (!row) return undefined;
    const payload = jsonObject.parse(JSON.parse(this.#vault.records.open(row.sealed, row.id)));
    return { payload, consumedAt: row.consumedAt };
  }
}
