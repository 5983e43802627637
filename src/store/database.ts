import { errorCodeOf } from '../mobileid/system-error.ts';
import type { Prisma, PrismaClient } from './generated/sqlite/client.ts';

export type Dialect = 'sqlite' | 'postgresql';

/** What queries run on: the whole client, or one transaction. */
export type Database = Prisma.TransactionClient;

export interface Connection {
  dialect: Dialect;
  client: PrismaClient;
}

export interface ConnectOptions {
  /** A missing SQLite file is an error instead of being made. */
  mustExist?: boolean;
  /** A transaction sees the database as it was at one moment, and holds up no writer. */
  readOnly?: boolean;
  /** While this gives true, a server that stays silent is given up. Otherwise a query may take as long as it needs. */
  isImpatient?: () => boolean;
}

/** Only the driver in use is loaded. */
export async function connect(url: string, options: ConnectOptions = {}): Promise<Connection> {
  if (url.startsWith('file:')) {
    const { connectSqlite } = await import('./sqlite.ts');
    return { dialect: 'sqlite', client: connectSqlite(url, options) };
  }
  const { connectPostgresql } = await import('./postgresql.ts');
  return { dialect: 'postgresql', client: connectPostgresql(url, options) };
}

/** One transaction on a connection of its own, for work on the whole database. It may take as long as it needs. */
export async function inOwnTransaction<Result>(
  url: string,
  options: ConnectOptions,
  work: (transaction: Database, dialect: Dialect) => Promise<Result>,
): Promise<Result> {
  const { client, dialect } = await connect(url, options);
  try {
    return await client.$transaction(
      async (transaction) => {
        if (options.readOnly && dialect === 'postgresql') {
          await transaction.$executeRaw`SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY`;
        }
        return work(transaction, dialect);
      },
      { maxWait: 60_000, timeout: 7 * 86_400_000 },
    );
  } finally {
    await client.$disconnect().catch(() => {});
  }
}

/** Makes other transactions that ask for the same name wait until this one ends. */
export async function lock(transaction: Database, dialect: Dialect, name: string): Promise<void> {
  // On SQLite every transaction holds the one write lock from its start.
  if (dialect === 'sqlite') return;
  await transaction.$executeRaw`SELECT pg_advisory_xact_lock(hashtextextended(${`mobileid-oidc ${name}`}, 0))`;
}

/** Whether the insert went in; false if its key is taken. On PostgreSQL, that also spoils the transaction. */
export async function inserted(insert: Promise<unknown>): Promise<boolean> {
  try {
    await insert;
    return true;
  } catch (error) {
    if (errorCodeOf(error) === 'P2002') return false;
    throw error;
  }
}
