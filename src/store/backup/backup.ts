import { inOwnTransaction } from '../connection/database.ts';
import { requireSetUp } from '../connection/migrations.ts';
import { readLockedVault, Vault, WrongSecretKeyError } from '../vault.ts';
import type { BackupSummary, Manifest } from './contents.ts';
import { writeFrames } from './file.ts';
import { writeNewFile } from './new-file.ts';
import { tableAccess } from './rows.ts';
import { BACKED_UP } from './tables.ts';

/** Saves the database as it is at one moment. It writes nothing there, so not even a newer version migrates it. */
export function backUp(url: string, secretKey: string, path: string, now: Date): Promise<BackupSummary> {
  return writeNewFile(path, (file) =>
    inOwnTransaction(url, { access: 'read', readOnly: true }, async (snapshot, driver) => {
      const migrations = await requireSetUp(snapshot, driver);
      const locked = await readLockedVault(snapshot);
      const vault = locked && Vault.open(locked, secretKey);
      if (!vault) throw new WrongSecretKeyError();

      const access = tableAccess(snapshot, driver.dialect);
      const summary: BackupSummary = { createdAt: now.toISOString(), rows: {} };
      const manifest: Manifest = { createdAt: summary.createdAt, migrations, tables: [] };
      for (const name of Object.keys(BACKED_UP)) {
        const columns = (await access.columns(name)).map((column) => column.name);
        if (columns.length > 0) manifest.tables.push({ name, columns, lastId: await access.lastId(name) });
      }

      async function* frames(): AsyncGenerator<string> {
        yield JSON.stringify(manifest);
        for (const [table, condition] of Object.entries(BACKED_UP)) {
          const columns = await access.columns(table);
          if (columns.length === 0) continue;
          for await (const rows of access.read(table, columns, condition)) {
            summary.rows[table] = (summary.rows[table] ?? 0) + rows.length;
            yield `{"table":"${table}","rows":[${rows.join()}]}`;
          }
        }
      }
      await writeFrames(file, vault, frames());
      return summary;
    }),
  );
}
