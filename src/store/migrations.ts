import { readdirSync, readFileSync } from 'node:fs';
import { type Database, type Dialect, lock } from './database.ts';

/** Applies the migrations the database lacks. Runs inside a transaction, so that they apply whole or not at all. */
export async function migrate(transaction: Database, dialect: Dialect): Promise<void> {
  await lock(transaction, dialect, 'start');
  await transaction.$executeRaw`CREATE TABLE IF NOT EXISTS migrations (name TEXT NOT NULL PRIMARY KEY)`;
  const rows = await transaction.$queryRaw<{ name: string }[]>`SELECT name FROM migrations`;
  const applied = rows.map((row) => row.name);

  const folder = new URL(`../../prisma/migrations/${dialect}/`, import.meta.url);
  const known = readdirSync(folder).filter((name) => name.endsWith('.sql'));
  const unknown = applied.find((name) => !known.includes(name));
  if (unknown) {
    throw new Error(`it was written by a newer mobileid-oidc (migration ${unknown}). Upgrade this one.`);
  }

  for (const name of known.toSorted().filter((candidate) => !applied.includes(candidate))) {
    // The drivers take one statement at a time. In our files, only a statement's last line ends with a semicolon.
    const statements = readFileSync(new URL(name, folder), 'utf8').split(/;\s*$/m);
    for (const statement of statements.filter((text) => text.trim())) {
      await transaction.$executeRawUnsafe(statement);
    }
    await transaction.$executeRaw`INSERT INTO migrations (name) VALUES (${name})`;
  }
}
