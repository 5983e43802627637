import type { Models } from '../connection/models.ts';
import { insertIfNew, type Sql } from '../connection/sql.ts';
import type { Client as ClientRow } from '../generated/sqlite/client.ts';

export type { ClientRow };

export class Clients {
  protected readonly sql: Sql;

  constructor(sql: Sql) {
    this.sql = sql;
  }

  /** False if the id is taken. */
  create(client: ClientRow): Promise<boolean> {
    return insertIfNew(this.sql, 'clients', client);
  }

  async get(id: string): Promise<ClientRow | undefined> {
    return (await this.sql.rows<ClientRow>('SELECT * FROM clients WHERE id = ?', [id]))[0];
  }

  list(): Promise<ClientRow[]> {
    return this.sql.rows('SELECT * FROM clients ORDER BY id');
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

  async delete(id: string): Promise<void> {
    const models = await this.#models();
    await models.client.deleteMany({ where: { id } });
  }
}
