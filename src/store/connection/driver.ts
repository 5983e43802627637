import type { SqlDriverAdapterFactory, SqlQueryable } from '@prisma/driver-adapter-utils';
import type { PrismaClient } from '../generated/sqlite/client.ts';
import type { Sql } from './sql.ts';

export type Dialect = 'sqlite' | 'postgresql';

export interface ConnectOptions {
  /** A missing SQLite file is an error instead of being made. */
  mustExist?: boolean;
  /** A transaction sees the database as it was at one moment, and holds up no writer. */
  readOnly?: boolean;
  /** While this gives true, a server that stays silent is given up. Otherwise a query may take as long as it needs. */
  isImpatient?: () => boolean;
}

/** Two ways to the same place: for our SQL, and for Prisma's. */
export interface Channel {
  sql: Sql;
  queryable: SqlQueryable;
}

/** Refuses every query once it has ended. */
export interface OpenTransaction extends Channel {
  commit(): Promise<void>;
  /** Never fails, and does nothing if the transaction has ended. */
  rollback(): Promise<void>;
}

/** What differs between the databases. */
export interface Driver extends Channel {
  dialect: Dialect;
  begin(): Promise<OpenTransaction>;
  newPrismaClient(adapter: SqlDriverAdapterFactory): Promise<PrismaClient>;
  close(): Promise<void>;
}

/** A channel whose every query goes through `gate`. */
export function gated(
  { sql, queryable }: Channel,
  gate: <Result>(query: () => Promise<Result>) => Promise<Result>,
): Channel {
  return {
    sql: {
      rows: <Row>(...query: Parameters<Sql['run']>) => gate(() => sql.rows<Row>(...query)),
      run: (...query) => gate(() => sql.run(...query)),
    },
    queryable: {
      provider: queryable.provider,
      adapterName: queryable.adapterName,
      queryRaw: (query) => gate(() => queryable.queryRaw(query)),
      executeRaw: (query) => gate(() => queryable.executeRaw(query)),
    },
  };
}

/** `release` hands the connection on, and is called once. */
export function openTransaction(channel: Channel, release: () => unknown): OpenTransaction {
  let open = true;
  const ended = (): Promise<never> => Promise.reject(new Error('The transaction has ended'));
  // After some errors, such as a full disk, the database has rolled back already.
  const undo = (): Promise<unknown> => channel.sql.run('ROLLBACK').catch(() => {});
  return {
    ...gated(channel, (query) => (open ? query() : ended())),
    async commit() {
      if (!open) await ended();
      open = false;
      try {
        await channel.sql.run('COMMIT');
      } catch (error) {
        await undo();
        throw error;
      } finally {
        await release();
      }
    },
    async rollback() {
      if (!open) return;
      open = false;
      await undo();
      await release();
    },
  };
}
