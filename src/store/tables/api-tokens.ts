import type { Models } from '../connection/models.ts';
import { insertIfNew, type Sql } from '../connection/sql.ts';
import type { ApiToken as Row } from '../generated/sqlite/client.ts';

export type ApiToken = Omit<Row, 'digest'>;

const WITHOUT_DIGEST = { digest: true } as const;

export class ApiTokens {
  readonly #sql: Sql;
  readonly #models: Models;

  constructor(sql: Sql, models: Models) {
    this.#sql = sql;
    this.#models = models;
  }

  /** False if the name is taken. */
  create(token: Row): Promise<boolean> {
    return insertIfNew(this.#sql, 'api_tokens', token);
  }

  async getByDigest(digest: string): Promise<ApiToken | null> {
    const models = await this.#models();
    return models.apiToken.findUnique({ where: { digest }, omit: WITHOUT_DIGEST });
  }

  async list(): Promise<ApiToken[]> {
    const models = await this.#models();
    return models.apiToken.findMany({ orderBy: { name: 'asc' }, omit: WITHOUT_DIGEST });
  }

  async delete(id: string): Promise<void> {
    const models = await this.#models();
    await models.apiToken.deleteMany({ where: { id } });
  }
}
