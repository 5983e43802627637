import { z } from 'zod';
import { asRows, fieldOf, remembering, type Sql, type Value } from '../sql.ts';

/** The part of better-sqlite3 that is used here. */
interface Handle {
  prepare(text: string): Statement;
}

interface Statement {
  safeIntegers(on: boolean): Statement;
  raw(): Statement;
  columns(): { name: string; type: string | null }[];
  all(values: unknown[]): unknown[][];
  run(values: unknown[]): { changes: number };
}

const holdsHandle = z.object({
  client: z.custom<Handle>((value) => typeof value === 'object' && value !== null && 'prepare' in value),
});

const READERS: Record<string, (stored: unknown) => unknown> = {
  DATETIME: (stored) => new Date(Number(stored)),
  BOOLEAN: Boolean,
};

/** Runs on the connection of Prisma's adapter, which itself prepares each statement anew. */
export function preparedSql(adapter: object): Sql {
  const { client } = holdsHandle.parse(adapter);
  const prepared = remembering((text) => client.prepare(text).safeIntegers(false));
  const reader = remembering((text) => {
    const statement = prepared(text).raw();
    const columns = statement
      .columns()
      .map(({ name, type }) => ({ field: fieldOf(name), read: READERS[type ?? ''] }));
    return { statement, columns };
  });
  return {
    async rows<Row>(text: string, values: Value[] = []) {
      const { statement, columns } = reader(text);
      const rows = statement.all(values.map(toCell)).map((cells) => {
        const row: Record<string, unknown> = {};
        columns.forEach(({ field, read }, index) => {
          const cell = cells[index];
          row[field] = read && cell !== null ? read(cell) : cell;
        });
        return row;
      });
      return asRows<Row>(rows);
    },
    run: async (text, values = []) => prepared(text).run(values.map(toCell)).changes,
  };
}

function toCell(value: Value): string | number | null {
  return typeof value === 'boolean' || (typeof value === 'object' && value !== null) ? Number(value) : value;
}
