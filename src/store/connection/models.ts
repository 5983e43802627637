import { Mutex } from 'async-mutex';
import type { Prisma, PrismaClient } from '../generated/sqlite/client.ts';
import { complete, type Driver, type OpenTransaction, TransactionEndedError } from './driver.ts';
import type { Destination } from './prisma-adapter.ts';

/** Prisma's query compiler takes 100 MB and most of a second, so the first query that needs it loads it. */
export type Models = () => Promise<Prisma.TransactionClient>;

/** Prisma's models on our connections: one client outside transactions, and one for the admin's transaction. */
export class PrismaClients {
  readonly #driver: Driver;
  readonly #turn = new Mutex();
  #outside: Promise<PrismaClient> | undefined;
  #inside: Promise<PrismaClient> | undefined;
  #open: OpenTransaction | undefined;

  constructor(driver: Driver) {
    this.#driver = driver;
  }

  readonly models: Models = () => {
    const lane = this.#driver.ordinary;
    return (this.#outside ??= this.#load({
      grid: (statement, values) => lane.grid(statement, values),
      begin: () => lane.begin('admin'),
    }));
  };

  /** These take turns, as admins' changes must anyway. So however many wait for an import, they hold one connection. */
  transaction<Result>(
    kind: 'admin' | 'bulk',
    work: (open: OpenTransaction, models: Models) => Promise<Result>,
    timeoutMs: number,
  ): Promise<Result> {
    return this.#turn.runExclusive(async () => {
      const open = (this.#open = await this.#driver.ordinary.begin(kind));
      const models: Models = async () => {
        if (this.#open !== open) throw new TransactionEndedError();
        return (this.#inside ??= this.#load(this.#intoOpenTransaction()));
      };
      try {
        return await complete(open, () => work(open, models), timeoutMs);
      } finally {
        this.#open = undefined;
      }
    });
  }

  async close(): Promise<void> {
    for (const client of [this.#outside, this.#inside]) await (await client)?.$disconnect();
  }

  #intoOpenTransaction(): Destination {
    const grid: Destination['grid'] = (statement, values) =>
      this.#open?.grid(statement, values) ?? Promise.reject(new TransactionEndedError());
    // Whoever opened the transaction also ends it.
    const nothing = (): Promise<void> => Promise.resolve();
    return { grid, begin: () => Promise.resolve({ grid, commit: nothing, rollback: nothing }) };
  }

  async #load(destination: Destination): Promise<PrismaClient> {
    const { prismaAdapter } = await import('./prisma-adapter.ts');
    return this.#driver.newPrismaClient(prismaAdapter(this.#driver.dialect, destination));
  }
}
