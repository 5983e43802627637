import { closeSync, existsSync, mkdirSync, openSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { PrismaBetterSqlite3 } from '@prisma/adapter-better-sqlite3';
import { Mutex } from 'async-mutex';
import { z } from 'zod';
import { errorCodeOf } from '../../../basics/system-error.ts';
import {
  type Channel,
  type ConnectOptions,
  type Driver,
  gated,
  type OpenTransaction,
  openTransaction,
} from '../driver.ts';
import type { Sql } from '../sql.ts';
import { sqliteFileOf } from './file.ts';
import { GroupCommit } from './group-commit.ts';
import { preparedSql } from './statements.ts';

/** How long a write waits for another process, such as an import on the command line. */
const BUSY_TIMEOUT_MS = 30_000;
const MAX_BUSY_PAUSE_MS = 50;

const wrappedByPrisma = z.object({ cause: z.object({ originalCode: z.string() }) });

/**
 * All queries share one connection, so a write made while a transaction is open would join it and vanish with its
 * rollback. Here every query and every transaction waits its turn, including those that Prisma starts by itself.
 */
export async function connectSqlite(url: string, { mustExist, readOnly }: ConnectOptions): Promise<Driver> {
  const path = sqliteFileOf(url);
  if (mustExist && !existsSync(path)) throw new Error(`DATABASE_URL names ${path}, which does not exist.`);
  createPrivately(path);
  // SQLite's own waiting would stop the whole process, which only a backup can afford.
  const config = { url: path, timeout: readOnly ? BUSY_TIMEOUT_MS : 0 };
  const adapter = await new PrismaBetterSqlite3(config, { timestampFormat: 'unixepoch-ms' }).connect();
  const connection: Channel = { sql: preparedSql(adapter), queryable: adapter };
  const turn = new Mutex();
  // A query runs synchronously, so it needs no turn of its own while nobody has one.
  const shared = gated(connection, (query) =>
    whenNotBusy(() => (turn.isLocked() ? turn.runExclusive(query) : query())),
  );
  const group = new GroupCommit(connection.sql, (work) => turn.runExclusive(work));
  const writing = gated(connection, (query) => whenNotBusy(() => group.add(query))).sql;
  const sql: Sql = {
    rows: <Row>(...query: Parameters<Sql['run']>) =>
      (query[0].startsWith('SELECT') ? shared.sql : writing).rows<Row>(...query),
    run: (...query) => writing.run(...query),
  };

  async function begin(): Promise<OpenTransaction> {
    const release = await turn.acquire();
    try {
      // A deferred transaction that reads first fails, instead of waiting, when another process writes meanwhile.
      await connection.sql.run(readOnly ? 'BEGIN DEFERRED' : 'BEGIN IMMEDIATE');
    } catch (error) {
      release();
      throw error;
    }
    return openTransaction(connection, release);
  }

  try {
    const pragmas = 'PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON; PRAGMA journal_mode = WAL';
    await whenNotBusy(() => adapter.executeScript(pragmas));
  } catch (error) {
    await adapter.dispose();
    throw error;
  }
  return {
    sql,
    queryable: shared.queryable,
    dialect: 'sqlite',
    begin: () => whenNotBusy(begin),
    async newPrismaClient(factory) {
      const { PrismaClient } = await import('../../generated/sqlite/client.ts');
      return new PrismaClient({ adapter: factory, errorFormat: 'minimal' });
    },
    close: () => turn.runExclusive(() => adapter.dispose()),
  };
}

/** A statement that found the database busy has done nothing. While it waits, others can read. */
async function whenNotBusy<Result>(query: () => Promise<Result>): Promise<Result> {
  for (let waited = 0, pause = 1; ; waited += pause, pause = Math.min(2 * pause, MAX_BUSY_PAUSE_MS)) {
    try {
      return await query();
    } catch (error) {
      const code = errorCodeOf(error) ?? wrappedByPrisma.safeParse(error).data?.cause.originalCode;
      if (!code?.startsWith('SQLITE_BUSY') || waited >= BUSY_TIMEOUT_MS) throw error;
      await sleep(pause);
    }
  }
}

function createPrivately(path: string): void {
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  try {
    closeSync(openSync(path, 'wx', 0o600));
  } catch {
    // It exists, or SQLite will say why it cannot. Opening an existing one here would drop this process's locks on it.
  }
}
