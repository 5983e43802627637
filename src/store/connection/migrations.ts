import { readdirSync, readFileSync } from 'node:fs';
import type { Dialect, Driver, OpenTransaction } from './driver.ts';
import { NoDatabaseError } from './failures.ts';
import type { Sql } from './sql.ts';

function folderOf(dialect: Dialect): URL {
  return new URL(`../../../prisma/migrations/${dialect}/`, import.meta.url);
}

/** In the order in which they apply. */
function knownMigrations(dialect: Dialect): string[] {
  return readdirSync(folderOf(dialect))
    .filter((name) => name.endsWith('.sql'))
    .toSorted();
}

export function knownTables(dialect: Dialect): string[] {
  return knownMigrations(dialect).flatMap(
    (name) => readFileSync(new URL(name, folderOf(dialect)), 'utf8').match(/(?<=^CREATE TABLE )\w+/gm) ?? [],
  );
}

/** Throws if this version lacks one of them. `subject` is what has had them. */
export function refuseNewer(applied: string[], dialect: Dialect, subject: string): void {
  const known = knownMigrations(dialect);
  const unknown = applied.find((name) => !known.includes(name));
  if (unknown) {
    throw new Error(
      `${subject} was written by a newer mobileid-oidc (migration ${unknown}). Upgrade this one.`,
    );
  }
}

/** None for a database that was never set up. */
export async function appliedMigrations(transaction: Sql, dialect: Dialect): Promise<string[]> {
  const tables = await transaction.rows(
    dialect === 'sqlite'
      ? "SELECT 1 FROM sqlite_master WHERE name = 'migrations'"
      : "SELECT 1 FROM pg_tables WHERE tablename = 'migrations' AND schemaname = current_schema()",
  );
  if (tables.length === 0) return [];
  const rows = await transaction.rows<{ name: string }>('SELECT name FROM migrations');
  return rows.map((row) => row.name);
}

/** For work that makes no sense on a new database, and would hide a mistyped DATABASE_URL if it made one. */
export async function requireSetUp(transaction: Sql, driver: Driver): Promise<string[]> {
  const applied = await appliedMigrations(transaction, driver.dialect);
  if (applied.length === 0) throw new NoDatabaseError(driver.describe(), 'is empty');
  refuseNewer(applied, driver.dialect, 'The database');
  return applied;
}

/**
 * Applies the migrations the database lacks, or `only` those. Runs inside a transaction, so that they apply whole or
 * not at all.
 */
export async function migrate(
  transaction: OpenTransaction,
  dialect: Dialect,
  only?: string[],
): Promise<void> {
  await transaction.lock('start');
  const applied = await appliedMigrations(transaction, dialect);
  // Even where the table exists, PostgreSQL would demand the right to create it.
  if (applied.length === 0)
    await transaction.run('CREATE TABLE IF NOT EXISTS migrations (name TEXT NOT NULL PRIMARY KEY)');
  refuseNewer(applied, dialect, 'it');

  const wanted = knownMigrations(dialect).filter((name) => only?.includes(name) ?? true);
  for (const name of wanted.filter((candidate) => !applied.includes(candidate))) {
    // The drivers take one statement at a time. In our files, one goes on while lines are indented, or with END.
    const statements = readFileSync(new URL(name, folderOf(dialect)), 'utf8').split(/;\r?\n(?! |END)/);
    for (const statement of statements.filter((text) => text.trim())) {
      await transaction.run(statement);
    }
    await transaction.run('INSERT INTO migrations (name) VALUES (?)', [name]);
  }
}
