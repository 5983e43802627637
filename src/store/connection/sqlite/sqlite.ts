import { closeSync, existsSync, mkdirSync, openSync } from 'node:fs';
import { dirname } from 'node:path';
import { type Channel, complete, type ConnectOptions, type Driver, type Lane } from '../driver.ts';
import { NoDatabaseError } from '../failures.ts';
import type { Value } from '../sql.ts';
import { whenNotBusy } from './busy.ts';
import { sqliteFileOf } from './file.ts';
import { isAbsent, obstacleToWriting } from './permissions.ts';
import { SqliteConnection } from './statements.ts';
import { WriteProbe } from './write-probe.ts';
import { WriteQueue } from './write-queue.ts';

/** SQLite's own waiting stops the whole process, which only a backup can afford. */
const BACKUP_BUSY_TIMEOUT_MS = 30_000;
/** What a savepoint may have to undo would otherwise go to a temporary file. */
const PRAGMAS = 'PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON; PRAGMA temp_store = MEMORY';
const IS_SET_UP = "SELECT 1 FROM sqlite_master WHERE name = 'migrations'";

/** One connection writes, a transaction at a time. A second one reads meanwhile, and sees only what is committed. */
export async function connectSqlite(
  url: string,
  { access = 'create', readOnly = false }: ConnectOptions,
): Promise<Driver> {
  const path = sqliteFileOf(url);
  if (access !== 'create' && isAbsent(path)) throw new NoDatabaseError(path, 'does not exist');
  const obstacle = obstacleToWriting(path);
  if (obstacle && (access !== 'read' || !existsSync(path))) throw obstacle;
  if (access === 'create') createPrivately(path);
  const writer = new SqliteConnection(path, readOnly ? BACKUP_BUSY_TIMEOUT_MS : 0);
  let reader: SqliteConnection;
  let probe: WriteProbe;
  try {
    await whenNotBusy(() => writer.handle.exec(PRAGMAS));
    // Before the journal mode is set, which would write to a file that is not ours.
    if (access !== 'create' && (await whenNotBusy(() => writer.rows(IS_SET_UP))).length === 0)
      throw new NoDatabaseError(path, 'is empty');
    if (access !== 'read') await whenNotBusy(() => writer.handle.exec('PRAGMA journal_mode = WAL'));
    reader = new SqliteConnection(path, 0);
    probe = new WriteProbe(path);
  } catch (error) {
    writer.handle.close();
    throw error;
  }
  const queue = new WriteQueue(writer, readOnly);
  // Each commit empties the reader's cache, but not the writer's.
  const free = (): SqliteConnection => (writer.handle.inTransaction ? reader : writer);

  function lane(urgent: boolean): Lane {
    const write = async <Result>(query: (open: Channel) => Promise<Result>): Promise<Result> =>
      complete(await queue.begin('brief', urgent), query);
    return {
      rows: <Row>(text: string, values?: Value[]) =>
        whenNotBusy(() =>
          free().onlyReads(text)
            ? free().rows<Row>(text, values)
            : write((open) => open.rows<Row>(text, values)),
        ),
      grid: (text, values) =>
        whenNotBusy(() =>
          free().onlyReads(text, { remember: false })
            ? free().grid(text, values)
            : write((open) => open.grid(text, values)),
        ),
      run: (text, values) => write((open) => open.run(text, values)),
      begin: (kind) => queue.begin(kind, urgent),
      // A transaction has the one lock before its work starts, so it never gives way.
      repeating: (work) => work(),
    };
  }

  return {
    dialect: 'sqlite',
    describe: () => path,
    probeWrites: async () => probe.check(),
    ordinary: lane(false),
    finishing: lane(true),
    usage: () => queue.usage(),
    async newPrismaClient(adapter) {
      const { PrismaClient } = await import('../../generated/sqlite/client.ts');
      return new PrismaClient({ adapter, errorFormat: 'minimal' });
    },
    async close() {
      await queue.close();
      probe.close();
      reader.handle.close();
      writer.handle.close();
    },
  };
}

function createPrivately(path: string): void {
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  try {
    closeSync(openSync(path, 'wx', 0o600));
  } catch {
    // It exists, or SQLite will say why it cannot. Opening an existing one here would drop this process's locks on it.
  }
}
