import { setImmediate as nextRound } from 'node:timers/promises';
import type { Sql } from '../sql.ts';

type Write<Result> = () => Promise<Result>;

/**
 * Syncing a commit costs several times as much as the write. So the single writes that arrive in one round of the event
 * loop share a commit. Each caller hears its result only when that is on disk, and nobody can read it earlier.
 */
export class GroupCommit {
  readonly #sql: Sql;
  readonly #exclusively: <Result>(work: Write<Result>) => Promise<Result>;
  #gathering?: { writes: Write<void>[]; committed: Promise<boolean> };

  /** `exclusively` keeps everyone else off the connection that `sql` and the writes use. */
  constructor(sql: Sql, exclusively: <Result>(work: Write<Result>) => Promise<Result>) {
    this.#sql = sql;
    this.#exclusively = exclusively;
  }

  async add<Result>(write: Write<Result>): Promise<Result> {
    const group = (this.#gathering ??= { writes: [], committed: this.#commitSoon() });
    let outcome: { result: Result } | undefined;
    group.writes.push(async () => {
      outcome = { result: await write() };
    });
    // Otherwise nothing of the group was kept, and each write meets its own fate.
    return (await group.committed) && outcome ? outcome.result : this.#exclusively(write);
  }

  async #commitSoon(): Promise<boolean> {
    await nextRound();
    const writes = this.#gathering?.writes ?? [];
    this.#gathering = undefined;
    return writes.length > 1 && this.#exclusively(() => this.#commit(writes));
  }

  async #commit(writes: Write<void>[]): Promise<boolean> {
    try {
      await this.#sql.run('BEGIN IMMEDIATE');
      for (const write of writes) await write();
      await this.#sql.run('COMMIT');
      return true;
    } catch {
      // It may not have begun, or SQLite has rolled back already.
      await this.#sql.run('ROLLBACK').catch(() => {});
      return false;
    }
  }
}
