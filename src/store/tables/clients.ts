import type { Database } from '../connection/database.ts';
import { insertIfNew, type Sql } from '../connection/sql.ts';
import type { Client as ClientRow } from '../generated/sqlite/client.ts';

export type { ClientRow };

export class Clients {
  readonly #rows: Database['client'];
  readonly #sql: Sql;

  constructor(database: Database) {
    this.#rows = database.client;
    this.#sql = database.sql;
  }

  /** False if the id is taken. */
  create(client: ClientRow): Promise<boolean> {
    return insertIfNew(this.#sql, 'clients', client);
  }

  async get(id: string): Promise<ClientRow | undefined> {
    return (await this.#sql.rows<ClientRow>('SELECT * FROM clients WHERE id = ?', [id]))[0];
  }

  async update(id: string, changes: Partial<Omit<ClientRow, 'id'>>): Promise<void> {
    await this.#rows.updateMany({ where: { id }, data: changes });
  }

  async delete(id: string): Promise<void> {
    await this.#rows.deleteMany({ where: { id } });
  }

  list(): Promise<ClientRow[]> {
    return this.#rows.findMany({ orderBy: { id: 'asc' } });
  }
}
