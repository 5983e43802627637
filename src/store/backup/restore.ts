import { open } from 'node:fs/promises';
import { errorCodeOf } from '../../basics/system-error.ts';
import { inOwnTransaction } from '../connection/database.ts';
import { appliedMigrations, migrate, refuseNewer } from '../connection/migrations.ts';
import { insertion } from '../connection/sql.ts';
import { type BackupSummary, batch, type Manifest, manifest as manifestSchema } from './contents.ts';
import { readFrames } from './file.ts';
import { type Column, type TableAccess, tableAccess } from './rows.ts';

/** In one transaction: makes the tables as they were when the backup was made, fills them, and then migrates. */
export async function restore(
  url: string,
  secretKey: string,
  path: string,
  by: { actor: string; at: Date },
): Promise<BackupSummary> {
  const file = await open(path).catch((cause: unknown) => {
    const code = errorCodeOf(cause);
    throw new Error(`${path} ${code === 'ENOENT' ? 'does not exist' : `cannot be read (${code})`}.`, {
      cause,
    });
  });
  try {
    if (!(await file.stat()).isFile()) throw new Error(`${path} is not a file.`);
    const frames = readFrames(file, path, secretKey);
    const manifest = manifestSchema.parse(JSON.parse((await frames.next()).value ?? ''));
    const { createdAt, migrations } = manifest;
    return await inOwnTransaction(url, {}, async (transaction, { dialect }) => {
      refuseNewer(migrations, dialect, path);
      await transaction.lock('start');
      if ((await appliedMigrations(transaction, dialect)).length > 0) {
        throw new Error(
          'The database that DATABASE_URL names is not empty. Name a new SQLite file or a new PostgreSQL database, and restore before any other command uses it.',
        );
      }
      await migrate(transaction, dialect, migrations);
      const rows = await fill(tableAccess(transaction, dialect), manifest, frames);
      await migrate(transaction, dialect);
      const record = { ...by, event: 'backup.restored', outcome: 'success', detail: `made at ${createdAt}` };
      await transaction.run(...insertion('audit_records', record));
      return { createdAt, rows };
    });
  } finally {
    await file.close();
  }
}

async function fill(
  access: TableAccess,
  { tables }: Manifest,
  frames: AsyncIterable<string>,
): Promise<BackupSummary['rows']> {
  const columnsOf = new Map<string, Column[]>();
  for (const table of tables) {
    const present = await access.columns(table.name);
    const columns = table.columns.map((name) => {
      const column = present.find((candidate) => candidate.name === name);
      if (!column) throw new Error(`The backup has a column ${table.name}.${name} that no migration makes.`);
      return column;
    });
    columnsOf.set(table.name, columns);
  }

  const counts: BackupSummary['rows'] = {};
  for await (const frame of frames) {
    const { table, rows } = batch.parse(JSON.parse(frame));
    await access.insert(table, columnsOf.get(table) ?? [], rows);
    counts[table] = (counts[table] ?? 0) + rows.length;
  }
  // The id of a deleted row must not come to mean another one.
  for (const { name, lastId } of tables) if (lastId > 0) await access.setLastId(name, lastId);
  return counts;
}
