import { type Database, inserted } from './database.ts';
import type { Client as ClientRow } from './generated/sqlite/client.ts';

export type { ClientRow };

export class Clients {
  readonly #rows: Database['client'];

  constructor(database: Database) {
    this.#rows = database.client;
  }

  /** False if the id is taken. */
  create(client: ClientRow): Promise<boolean> {
    return inserted(this.#rows.createMany({ data: client }));
  }

  get(id: string): Promise<ClientRow | null> {
    return this.#rows.findUnique({ where: { id } });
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
