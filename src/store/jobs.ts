import { type Database, inserted } from './database.ts';
import type { Job } from './generated/sqlite/client.ts';

/** Recurring work that one instance does for all. */
export class Jobs {
  readonly #rows: Database['job'];

  constructor(database: Database) {
    this.#rows = database.job;
  }

  /** A job that is new is due now. */
  async get(name: string, now: Date): Promise<Job> {
    const found = await this.#rows.findUnique({ where: { name } });
    if (found) return found;
    await inserted(this.#rows.createMany({ data: { name, dueAt: now, state: '{}' } }));
    return this.#rows.findUniqueOrThrow({ where: { name } });
  }

  /** Changes the job only if nobody did since it was read. Gives the changed job to the winner. */
  async step(job: Job, changes: Pick<Job, 'dueAt'> & Partial<Job>): Promise<Job | undefined> {
    const { count } = await this.#rows.updateMany({
      where: { name: job.name, dueAt: job.dueAt },
      data: changes,
    });
    return count === 1 ? { ...job, ...changes } : undefined;
  }
}
