import { deleteBatch, type Sql } from '../connection/sql.ts';

/** Counts events in a window that starts with the first of them. */
export class Counters {
  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /** Gives the count with these events. No two callers get the same. */
  async add(name: string, now: Date, windowMs: number, events = 1): Promise<number> {
    const start = now.getTime();
    const [row] = await this.#sql.rows<{ count: number }>(
      `INSERT INTO counters (name, count, ends_at) VALUES (?, ?, ?)
       ON CONFLICT (name) DO UPDATE SET
         count = CASE WHEN counters.ends_at > ? THEN counters.count ELSE 0 END + excluded.count,
         ends_at = CASE WHEN counters.ends_at > ? THEN counters.ends_at ELSE excluded.ends_at END
       RETURNING count`,
      [name, events, start + windowMs, start, start],
    );
    return row?.count ?? Infinity;
  }

  async get(name: string, now: Date): Promise<number> {
    const [row] = await this.#sql.rows<{ count: number }>(
      'SELECT count FROM counters WHERE name = ? AND ends_at > ?',
      [name, now.getTime()],
    );
    return row?.count ?? 0;
  }

  deleteExpired(now: Date, limit: number): Promise<number> {
    return deleteBatch(
      this.#sql,
      { table: 'counters', key: 'name', condition: 'ends_at <= ?' },
      now.getTime(),
      limit,
    );
  }
}
