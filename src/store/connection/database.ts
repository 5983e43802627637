import type { ConnectOptions, Dialect, Driver } from './driver.ts';
import { deferred, LazyPrisma, type Models } from './models.ts';
import type { Sql } from './sql.ts';

export type { Dialect };

/** What queries run on, outside or inside a transaction: Prisma's models, and plain SQL. */
export type Database = Models & { sql: Sql };

export class Connection {
  readonly dialect: Dialect;
  readonly database: Database;
  readonly #driver: Driver;
  readonly #prisma: LazyPrisma;

  constructor(driver: Driver) {
    this.dialect = driver.dialect;
    this.#driver = driver;
    this.#prisma = new LazyPrisma(driver);
    this.database = deferred({ sql: driver.sql }, async () => ({ models: await this.#prisma.client() }));
  }

  /** After `timeoutMs` it is rolled back, and `work` fails at its next query. */
  async transaction<Result>(
    work: (database: Database) => Promise<Result>,
    timeoutMs?: number,
  ): Promise<Result> {
    const open = await this.#driver.begin();
    const timer = timeoutMs === undefined ? undefined : setTimeout(() => void open.rollback(), timeoutMs);
    let joined: ReturnType<LazyPrisma['join']> | undefined;
    let end: ((value: unknown) => void) | undefined;
    const join = (): ReturnType<LazyPrisma['join']> =>
      (joined ??= this.#prisma.join(open.queryable, new Promise((resolve) => (end = resolve))));
    try {
      const result = await work(deferred({ sql: open.sql }, join));
      await open.commit();
      return result;
    } catch (error) {
      await open.rollback();
      throw error;
    } finally {
      clearTimeout(timer);
      end?.(undefined);
    }
  }

  async close(): Promise<void> {
    await this.#prisma.close();
    await this.#driver.close();
  }
}

/** Only the driver in use is loaded. */
export async function connect(url: string, options: ConnectOptions = {}): Promise<Connection> {
  const driver = url.startsWith('file:')
    ? (await import('./sqlite/sqlite.ts')).connectSqlite(url, options)
    : (await import('./postgresql.ts')).connectPostgresql(url, options);
  return new Connection(await driver);
}

/** One transaction on a connection of its own, for work on the whole database. It may take as long as it needs. */
export async function inOwnTransaction<Result>(
  url: string,
  options: ConnectOptions,
  work: (transaction: Database, dialect: Dialect) => Promise<Result>,
): Promise<Result> {
  const connection = await connect(url, options);
  try {
    return await connection.transaction((transaction) => work(transaction, connection.dialect));
  } finally {
    await connection.close().catch(() => {});
  }
}

/** Makes other transactions that ask for the same name wait until this one ends. */
export async function lock(
  { sql }: Database,
  dialect: Dialect,
  name: string,
  maxPause?: string,
): Promise<void> {
  // On SQLite every transaction holds the one write lock from its start.
  if (dialect === 'sqlite') return;
  const taking = 'pg_advisory_xact_lock(hashtextextended(?, 0))';
  const key = `mobileid-oidc ${name}`;
  // If this instance is cut off, the server would keep its locks for hours, and the others would wait.
  await (maxPause
    ? sql.run(`SELECT set_config('idle_in_transaction_session_timeout', ?, true), ${taking}`, [maxPause, key])
    : sql.run(`SELECT ${taking}`, [key]));
}
