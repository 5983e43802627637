import { errorCodeOf } from '../../basics/system-error.ts';
import { complete, type ConnectOptions, type Dialect, type Driver, type OpenTransaction } from './driver.ts';
import { DatabaseFailure } from './failures.ts';

export type { Dialect };

/** What either database answers to a user who lacks a right, or when it cannot store anything. */
const REFUSAL = /^(?:42501|3F000|25006|53100|SQLITE_(?:READONLY|CANTOPEN|FULL|IOERR).*)$/;

/** Only the driver in use is loaded. */
export async function connect(url: string, options: ConnectOptions = {}): Promise<Driver> {
  return url.startsWith('file:')
    ? (await import('./sqlite/sqlite.ts')).connectSqlite(url, options)
    : (await import('./postgresql/postgresql.ts')).connectPostgresql(url, options);
}

/** Turns an error from opening or probing the database into its cause and its fix. */
export async function explain(url: string, error: unknown): Promise<DatabaseFailure> {
  if (error instanceof DatabaseFailure) return error;
  return url.startsWith('file:')
    ? (await import('./sqlite/explain.ts')).explainSqlite(url, error)
    : (await import('./postgresql/explain.ts')).explainPostgresql(url, error);
}

/** One transaction on a connection of its own, for work on the whole database. It may take as long as it needs. */
export async function inOwnTransaction<Result>(
  url: string,
  options: ConnectOptions,
  work: (transaction: OpenTransaction, driver: Driver) => Promise<Result>,
): Promise<Result> {
  let driver: Driver | undefined;
  let open: OpenTransaction | undefined;
  try {
    const connected = (driver = await connect(url, options));
    open = await driver.ordinary.begin('maintenance');
    return await complete(open, (transaction) => work(transaction, connected));
  } catch (error) {
    // The work has errors of its own, such as a damaged backup.
    throw open && !REFUSAL.test(errorCodeOf(error) ?? '') ? error : await explain(url, error);
  } finally {
    await driver?.close().catch(() => {});
  }
}
