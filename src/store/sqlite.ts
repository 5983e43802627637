import { closeSync, existsSync, mkdirSync, openSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { PrismaBetterSqlite3 } from '@prisma/adapter-better-sqlite3';
import { Mutex } from 'async-mutex';
import type { ConnectOptions } from './database.ts';
import { PrismaClient } from './generated/sqlite/client.ts';

type Driver = Awaited<ReturnType<PrismaBetterSqlite3['connect']>>;
type Transaction = Awaited<ReturnType<Driver['startTransaction']>>;

/** How long a write waits for another process, such as the command line. */
const BUSY_TIMEOUT_MS = 15_000;

export function connectSqlite(url: string, { mustExist, readOnly }: ConnectOptions): PrismaClient {
  const path = url.startsWith('file://') ? fileURLToPath(url) : url.slice('file:'.length);
  if (mustExist && !existsSync(path)) throw new Error(`DATABASE_URL names ${path}, which does not exist.`);
  createPrivately(path);
  const factory = new PrismaBetterSqlite3(
    { url: path, timeout: BUSY_TIMEOUT_MS },
    { timestampFormat: 'unixepoch-ms' },
  );
  const { provider, adapterName } = factory;
  // A deferred transaction that reads first fails, instead of waiting, when another process writes meanwhile.
  const begin = readOnly ? 'BEGIN DEFERRED' : 'BEGIN IMMEDIATE';
  const connect = async (): Promise<Driver> => takingTurns(await configured(await factory.connect()), begin);
  return new PrismaClient({ adapter: { provider, adapterName, connect }, errorFormat: 'minimal' });
}

function createPrivately(path: string): void {
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  try {
    closeSync(openSync(path, 'wx', 0o600));
  } catch {
    // It exists, or SQLite will say why it cannot. Opening an existing one here would drop this process's locks on it.
  }
}

async function configured(driver: Driver): Promise<Driver> {
  await driver.executeScript('PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON');
  for (let triesLeft = 20; ; triesLeft--) {
    try {
      await driver.executeScript('PRAGMA journal_mode = WAL');
      return driver;
    } catch (error) {
      // Two processes that open a new file together collide here, and SQLite does not wait for that.
      if (triesLeft === 0) throw error;
      await sleep(50);
    }
  }
}

/**
 * All queries share one connection, so a write made while a transaction is open would join it and vanish with its
 * rollback. Here every query and every transaction waits its turn, including those Prisma starts by itself.
 */
function takingTurns(driver: Driver, begin: string): Driver {
  const turn = new Mutex();
  return {
    provider: driver.provider,
    adapterName: driver.adapterName,
    queryRaw: (query) => turn.runExclusive(() => driver.queryRaw(query)),
    executeRaw: (query) => turn.runExclusive(() => driver.executeRaw(query)),
    executeScript: (script) => turn.runExclusive(() => driver.executeScript(script)),
    dispose: () => turn.runExclusive(() => driver.dispose()),
    async startTransaction() {
      const release = await turn.acquire();
      try {
        await driver.executeScript(begin);
      } catch (error) {
        release();
        throw error;
      }
      return openTransaction(driver, release);
    },
  };
}

function openTransaction(driver: Driver, release: () => void): Transaction {
  let open = true;
  const connection = (): Driver => {
    if (!open) throw new Error('The transaction has ended');
    return driver;
  };
  const rollback = async (): Promise<void> => {
    if (!open) return;
    open = false;
    try {
      await driver.executeScript('ROLLBACK');
    } catch {
      // After some errors, such as a full disk, SQLite has rolled back already.
    } finally {
      release();
    }
  };
  return {
    provider: driver.provider,
    adapterName: driver.adapterName,
    options: { usePhantomQuery: true },
    queryRaw: async (query) => connection().queryRaw(query),
    executeRaw: async (query) => connection().executeRaw(query),
    rollback,
    async commit() {
      try {
        await connection().executeScript('COMMIT');
      } catch (error) {
        await rollback();
        throw error;
      }
      open = false;
      release();
    },
  };
}
