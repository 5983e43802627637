import type { Dialect } from '../connection/driver.ts';
import type { Sql } from '../connection/sql.ts';

// Plain SQL over whatever columns a table has, because the models describe only the newest schema. Rows travel the way
// SQLite keeps them: times as milliseconds since 1970, and booleans as 0 or 1.

const BATCH = 1000;

export type Row = (string | number | null)[];

export interface Column {
  name: string;
  type: string;
}

/** Reads and fills the tables of one kind of database. Names must be plain identifiers. */
export interface TableAccess {
  /** None if there is no such table. */
  columns(table: string): Promise<Column[]>;
  /** Each row is a JSON array. */
  read(table: string, columns: Column[], condition: string): AsyncGenerator<string[]>;
  insert(table: string, columns: Column[], rows: Row[]): Promise<void>;
  /** The highest id that was ever given out, or 0. */
  lastId(table: string): Promise<number>;
  setLastId(table: string, id: number): Promise<void>;
}

export function tableAccess(database: Sql, dialect: Dialect): TableAccess {
  return dialect === 'sqlite' ? sqliteTables(database) : postgresqlTables(database);
}

function namesOf(columns: Column[]): string {
  return columns.map(({ name }) => `"${name}"`).join(', ');
}

function sqliteTables(database: Sql): TableAccess {
  return {
    columns: (table) => database.rows(`SELECT name, type FROM pragma_table_info(?)`, [table]),
    async *read(table, columns, condition) {
      const sql = `SELECT rowid AS position, json_array(${namesOf(columns)}) AS row FROM "${table}"
        WHERE rowid > ? AND (${condition}) ORDER BY rowid LIMIT ${BATCH}`;
      for (let after = -1; ;) {
        const found = await database.rows<{ position: number; row: string }>(sql, [after]);
        if (found.length === 0) return;
        yield found.map(({ row }) => row);
        after = Number(found.at(-1)?.position);
      }
    },
    async insert(table, columns, rows) {
      const values = columns.map((_, index) => `value ->> ${index}`).join(', ');
      const sql = `INSERT INTO "${table}" (${namesOf(columns)}) SELECT ${values} FROM jsonb_each(?)`;
      await database.run(sql, [JSON.stringify(rows)]);
    },
    async lastId(table) {
      const [found] = await database.rows<{ id: string }>(
        `
        SELECT CAST(seq AS TEXT) AS id FROM sqlite_sequence WHERE name = ?`,
        [table],
      );
      return Number(found?.id ?? 0);
    },
    async setLastId(table, id) {
      await database.run(`DELETE FROM sqlite_sequence WHERE name = ?`, [table]);
      await database.run(`INSERT INTO sqlite_sequence (name, seq) VALUES (?, CAST(? AS INTEGER))`, [
        table,
        id,
      ]);
    },
  };
}

function postgresqlTables(database: Sql): TableAccess {
  const sequenceOf = async (table: string): Promise<string | undefined> => {
    const [found] = await database.rows<{ name: string }>(
      `
      SELECT pg_get_serial_sequence(?, attname::text) AS name FROM pg_attribute
      WHERE attrelid = to_regclass(?) AND attidentity <> ''`,
      [table, table],
    );
    return found?.name;
  };
  return {
    columns: (table) =>
      database.rows(
        `
      SELECT attname::text AS name, format_type(atttypid, NULL) AS type FROM pg_attribute
      WHERE attrelid = to_regclass(?) AND attnum > 0 AND NOT attisdropped ORDER BY attnum`,
        [table],
      ),
    async *read(table, columns, condition) {
      await database.run(`DECLARE backup NO SCROLL CURSOR FOR
        SELECT json_build_array(${columns.map(fromPostgresql).join(', ')})::text AS row FROM "${table}" WHERE ${condition}`);
      for (;;) {
        const found = await database.rows<{ row: string }>(`FETCH ${BATCH} FROM backup`);
        if (found.length === 0) break;
        yield found.map(({ row }) => row);
      }
      await database.run(`CLOSE backup`);
    },
    async insert(table, columns, rows) {
      const sql = `INSERT INTO "${table}" (${namesOf(columns)})
        SELECT ${columns.map(toPostgresql).join(', ')} FROM jsonb_array_elements(?::text::jsonb)`;
      await database.run(sql, [JSON.stringify(rows, withoutNul)]);
    },
    async lastId(table) {
      const sequence = await sequenceOf(table);
      if (!sequence) return 0;
      const sql = `SELECT last_value::text AS id FROM ${sequence} WHERE is_called`;
      const [found] = await database.rows<{ id: string }>(sql);
      return Number(found?.id ?? 0);
    },
    async setLastId(table, id) {
      await database.run(`SELECT setval(?::text::regclass, ?::bigint)`, [
        (await sequenceOf(table)) ?? null,
        id,
      ]);
    },
  };
}

function fromPostgresql({ name, type }: Column): string {
  if (type.startsWith('timestamp')) return `round(extract(epoch FROM "${name}") * 1000)::bigint`;
  return type === 'boolean' ? `"${name}"::integer` : `"${name}"`;
}

function toPostgresql({ type }: Column, index: number): string {
  return type.startsWith('timestamp')
    ? `timestamp 'epoch' + (value ->> ${index})::bigint * interval '1 millisecond'`
    : `(value ->> ${index})::${type}`;
}

/** SQLite can hold this character and PostgreSQL cannot. One in an audit record must not prevent the move. */
function withoutNul(_key: string, value: unknown): unknown {
  return typeof value === 'string' ? value.replaceAll('\0', '\ufffd') : value;
}
