import type { Models } from '../connection/models.ts';
import { insertIfNew, type Sql } from '../connection/sql.ts';
import type { Client as StoredClient } from '../generated/sqlite/client.ts';

export type ClientRow = Omit<StoredClient, 'hasSubs'>;

export class Clients {
  protected readonly sql: Sql;
  readonly #hasSubs = new Map<string, boolean>();

  constructor(sql: Sql) {
    this.sql = sql;
  }

  /** False if the id is taken. */
  create(client: ClientRow): Promise<boolean> {
    return insertIfNew(this.sql, 'clients', client);
  }

  async get(id: string): Promise<ClientRow | undefined> {
    const [stored] = await this.sql.rows<StoredClient>('SELECT * FROM clients WHERE id = ?', [id]);
    return stored && this.#noted(stored);
  }

  async list(): Promise<ClientRow[]> {
    const all = await this.sql.rows<StoredClient>('SELECT * FROM clients ORDER BY id');
    return all.map((stored) => this.#noted(stored));
  }

  /**
   * False if no user had a `sub` for this client alone when it was last read here. Every request reads its client, so
   * this is as fresh as the client's options, and costs no query.
   */
  mayHaveSubs(id: string): boolean {
    return this.#hasSubs.get(id) ?? true;
  }

  #noted({ hasSubs, ...row }: StoredClient): ClientRow {
    // Never back to false: an earlier read may end after a later one.
    if (!this.#hasSubs.get(row.id)) this.#hasSubs.set(row.id, hasSubs);
    return row;
  }
}

export class AdminClients extends Clients {
  readonly #models: Models;

  constructor(sql: Sql, models: Models) {
    super(sql);
    this.#models = models;
  }

  async update(id: string, changes: Partial<Omit<ClientRow, 'id'>>): Promise<void> {
    const models = await this.#models();
    await models.client.updateMany({ where: { id }, data: changes });
  }

  /** Its users' subs go along. Those of erased users stay barred, since the application may be added again. */
  async delete(id: string): Promise<void> {
    const models = await this.#models();
    await models.formerSub.deleteMany({ where: { clientId: id, userId: { not: null } } });
    await models.client.deleteMany({ where: { id } });
  }
}
