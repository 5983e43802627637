import { insertIfNew, type Sql, update } from '../connection/sql.ts';
import type { Job } from '../generated/sqlite/client.ts';

/** Recurring work that one instance does for all. */
export class Jobs {
  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /** A job that is new is due now. */
  async get(name: string, now: Date): Promise<Job> {
    const [found] = await this.#sql.rows<Job>('SELECT * FROM jobs WHERE name = ?', [name]);
    if (found) return found;
    await insertIfNew(this.#sql, 'jobs', { name, dueAt: now, state: '{}' });
    return this.get(name, now);
  }

  /** Changes the job only if nobody did since it was read. Gives the changed job to the winner. */
  async step(job: Job, changes: Pick<Job, 'dueAt'> & Partial<Job>): Promise<Job | undefined> {
    const count = await this.#sql.run(
      ...update('jobs', changes, 'WHERE name = ? AND due_at = ?', [job.name, job.dueAt]),
    );
    return count === 1 ? { ...job, ...changes } : undefined;
  }
}
