import type { SqlDriverAdapter, SqlQueryable, Transaction } from '@prisma/driver-adapter-utils';
import { Mutex } from 'async-mutex';
import type { Prisma, PrismaClient } from '../generated/sqlite/client.ts';
import type { Driver } from './driver.ts';

export type Models = Prisma.TransactionClient;

/** Prisma never asks for a level by itself, so this one tells the adapter that the transaction is ours. */
const JOINING = { isolationLevel: 'Serializable', maxWait: 60_000, timeout: 7 * 86_400_000 } as const;

/**
 * Prisma's client, on our driver and inside our transactions. Its query compiler takes 100 MB and most of a second, so
 * it is loaded by the first query that needs it, and no login does.
 */
export class LazyPrisma {
  readonly #driver: Driver;
  readonly #handover = new Mutex();
  #client: Promise<PrismaClient> | undefined;
  #joining: SqlQueryable | undefined;

  constructor(driver: Driver) {
    this.#driver = driver;
  }

  client(): Promise<PrismaClient> {
    const { provider, adapterName } = this.#driver.queryable;
    const connect = (): Promise<SqlDriverAdapter> => Promise.resolve(this.#adapter());
    return (this.#client ??= this.#driver.newPrismaClient({ provider, adapterName, connect }));
  }

  /** Models whose queries run in a transaction that is open already. Whoever opened it also ends it. */
  join(transaction: SqlQueryable, ended: Promise<unknown>): Promise<{ models: Models }> {
    return this.#handover.runExclusive(async () => {
      const client = await this.client();
      this.#joining = transaction;
      return new Promise((resolve, reject) => {
        const hold = (models: Models): Promise<unknown> => {
          resolve({ models });
          return ended;
        };
        client.$transaction(hold, JOINING).catch(reject);
      });
    });
  }

  async close(): Promise<void> {
    await (await this.#client)?.$disconnect();
  }

  #adapter(): SqlDriverAdapter {
    const driver = this.#driver;
    const nothing = (): Promise<void> => Promise.resolve();
    const options = { usePhantomQuery: true };
    return {
      ...methodsOf(driver.queryable),
      executeScript: () => Promise.reject(new Error('Prisma runs no scripts here')),
      dispose: nothing,
      startTransaction: async (level): Promise<Transaction> => {
        if (level && this.#joining)
          return { ...methodsOf(this.#joining), options, commit: nothing, rollback: nothing };
        const own = await driver.begin();
        return {
          ...methodsOf(own.queryable),
          options,
          commit: () => own.commit(),
          rollback: () => own.rollback(),
        };
      },
    };
  }
}

/** Stands in for the models until `load` has them: `stub.user.count()` becomes `(await load()).user.count()`. */
export function deferred<Own extends object>(
  own: Own,
  load: () => Promise<{ models: Models }>,
): Models & Own {
  const call =
    (path: (string | symbol)[]) =>
    async (...args: unknown[]): Promise<unknown> => {
      let [owner, member]: unknown[] = [undefined, (await load()).models];
      for (const key of path) {
        owner = member;
        member = Reflect.get(Object(owner), key);
      }
      if (typeof member !== 'function') throw new TypeError(`Prisma has no ${path.map(String).join('.')}`);
      return Reflect.apply(member, owner, args);
    };
  const stub = new Proxy(own, {
    get(target, key): unknown {
      if (key in target) return Reflect.get(target, key);
      return String(key).startsWith('$')
        ? call([key])
        : new Proxy({}, { get: (_model, method) => call([key, method]) });
    },
  });
  // oxlint-disable-next-line typescript/no-unsafe-type-assertion -- the proxy has whatever the models have
  return stub as Models & Own;
}

function methodsOf(queryable: SqlQueryable): SqlQueryable {
  const { provider, adapterName } = queryable;
  return {
    provider,
    adapterName,
    queryRaw: (query) => queryable.queryRaw(query),
    executeRaw: (query) => queryable.executeRaw(query),
  };
}
