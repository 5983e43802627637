import { complete, type ConnectOptions, type Dialect, type Driver, type OpenTransaction } from './driver.ts';

export type { Dialect };

/** Only the driver in use is loaded. */
export async function connect(url: string, options: ConnectOptions = {}): Promise<Driver> {
  return url.startsWith('file:')
    ? (await import('./sqlite/sqlite.ts')).connectSqlite(url, options)
    : (await import('./postgresql/postgresql.ts')).connectPostgresql(url, options);
}

/** One transaction on a connection of its own, for work on the whole database. It may take as long as it needs. */
export async function inOwnTransaction<Result>(
  url: string,
  options: ConnectOptions,
  work: (transaction: OpenTransaction, dialect: Dialect) => Promise<Result>,
): Promise<Result> {
  const driver = await connect(url, options);
  try {
    return await complete(await driver.ordinary.begin('maintenance'), (open) => work(open, driver.dialect));
  } finally {
    await driver.close().catch(() => {});
  }
}
