import Database, { type Statement } from 'better-sqlite3';
import type { Grid } from '../driver.ts';
import { asRows, fieldOf, remembering, type Value } from '../sql.ts';

const READERS: Record<string, (stored: unknown) => unknown> = {
  DATETIME: (stored) => new Date(Number(stored)),
  BOOLEAN: Boolean,
};

interface Prepared {
  statement: Statement;
  columns: { name: string; field: string; read?: (stored: unknown) => unknown }[];
}

/** One connection to the file, which prepares each of our statements once. */
export class SqliteConnection {
  readonly handle: Database;
  readonly #prepared = remembering((text) => this.#prepare(text));

  constructor(path: string, busyTimeoutMs: number) {
    this.handle = new Database(path, { timeout: busyTimeoutMs });
  }

  /** By SQLite's own account. Prisma's statements are too many to remember. */
  onlyReads(text: string, { remember = true } = {}): boolean {
    return (remember ? this.#prepared(text).statement : this.handle.prepare(text)).readonly;
  }

  rows<Row>(text: string, values: Value[] = []): Row[] {
    const { statement, columns } = this.#prepared(text);
    const rows = statement.all(values.map(toCell)).map((cells) => {
      const row: Record<string, unknown> = {};
      columns.forEach(({ field, read }, index) => {
        const cell = cells[index];
        row[field] = read && cell !== null ? read(cell) : cell;
      });
      return row;
    });
    return asRows<Row>(rows);
  }

  run(text: string, values: Value[] = []): number {
    return this.#prepared(text).statement.run(values.map(toCell)).changes;
  }

  grid(text: string, values: Value[]): Grid {
    const { statement, columns } = this.#prepare(text);
    if (!statement.reader)
      return { columns: [], rows: [], changed: statement.run(values.map(toCell)).changes };
    const rows = statement
      .all(values.map(toCell))
      .map((cells) =>
        cells.map((cell, index) => (cell === null ? null : (columns[index]?.read?.(cell) ?? cell))),
      );
    return { columns: columns.map(({ name }) => name), rows, changed: rows.length };
  }

  #prepare(text: string): Prepared {
    const statement = this.handle.prepare(text);
    const columns = statement.reader ? statement.raw().columns() : [];
    return {
      statement,
      columns: columns.map(({ name, type }) => ({ name, field: fieldOf(name), read: READERS[type ?? ''] })),
    };
  }
}

function toCell(value: Value): string | number | null {
  return typeof value === 'boolean' || (typeof value === 'object' && value !== null) ? Number(value) : value;
}
