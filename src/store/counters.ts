import type { Database } from './database.ts';

/** Counts events in a window that starts with the first of them. */
export class Counters {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  /** Gives the count with this event. No two callers get the same. */
  async add(name: string, now: Date, windowMs: number): Promise<number> {
    const [start, end] = [now.getTime(), now.getTime() + windowMs];
    const [row] = await this.#database.$queryRaw<{ count: number | bigint }[]>`
      INSERT INTO counters (name, count, ends_at) VALUES (${name}, 1, ${end})
      ON CONFLICT (name) DO UPDATE SET
        count = CASE WHEN counters.ends_at > ${start} THEN counters.count + 1 ELSE 1 END,
        ends_at = CASE WHEN counters.ends_at > ${start} THEN counters.ends_at ELSE ${end} END
      RETURNING count`;
    return Number(row?.count);
  }

  async get(name: string, now: Date): Promise<number> {
    const row = await this.#database.counter.findFirst({ where: { name, endsAt: { gt: now.getTime() } } });
    return row?.count ?? 0;
  }

  /** Deletes one batch, and says how many that was. */
  async deleteExpired(now: Date, limit: number): Promise<number> {
    const where = { endsAt: { lte: now.getTime() } };
    const batch = await this.#database.counter.findMany({ where, select: { name: true }, take: limit });
    return (
      await this.#database.counter.deleteMany({
        where: { ...where, name: { in: batch.map(({ name }) => name) } },
      })
    ).count;
  }
}
