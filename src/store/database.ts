import { errorCodeOf } from '../mobileid/system-error.ts';
import type { Prisma, PrismaClient } from './generated/sqlite/client.ts';

export type Dialect = 'sqlite' | 'postgresql';

/** What queries run on: the whole client, or one transaction. */
export type Database = Prisma.TransactionClient;

export interface Connection {
  dialect: Dialect;
  client: PrismaClient;
}

/** Only the driver in use is loaded. */
export async function connect(url: string): Promise<Connection> {
  if (url.startsWith('file:')) {
    const { connectSqlite } = await import('./sqlite.ts');
    return { dialect: 'sqlite', client: connectSqlite(url) };
  }
  const { connectPostgresql } = await import('./postgresql.ts');
  return { dialect: 'postgresql', client: connectPostgresql(url) };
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
