import type { Database } from '../connection/database.ts';
import { insertIfNew, type Sql } from '../connection/sql.ts';
import type { ApiToken as Row } from '../generated/sqlite/client.ts';

export type ApiToken = Omit<Row, 'digest'>;

const WITHOUT_DIGEST = { digest: true } as const;

export class ApiTokens {
  readonly #rows: Database['apiToken'];
  readonly #sql: Sql;

  constructor(database: Database) {
    this.#rows = database.apiToken;
    this.#sql = database.sql;
  }

  /** False if the name is taken. */
  create(token: Row): Promise<boolean> {
    return insertIfNew(this.#sql, 'api_tokens', token);
  }

  getByDigest(digest: string): Promise<ApiToken | null> {
    return this.#rows.findUnique({ where: { digest }, omit: WITHOUT_DIGEST });
  }

  list(): Promise<ApiToken[]> {
    return this.#rows.findMany({ orderBy: { name: 'asc' }, omit: WITHOUT_DIGEST });
  }

  async delete(id: string): Promise<void> {
    await this.#rows.deleteMany({ where: { id } });
  }
}
