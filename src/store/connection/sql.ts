export type Value = string | number | boolean | Date | null;

/**
 * Plain SQL for the queries that every login makes, which cost ten times as much through Prisma's models. A statement
 * marks its values with `?`, is written once for both databases, and gives rows in the models' own shape.
 */
export interface Sql {
  rows<Row>(statement: string, values?: Value[]): Promise<Row[]>;
  /** Gives the number of rows it changed. */
  run(statement: string, values?: Value[]): Promise<number>;
}

/** Fields as the models name them. One that is undefined is left out. Only our own names ever become SQL. */
export type Fields = Readonly<Record<string, Value | undefined>>;

export function insertion(table: string, row: Fields, rest = ''): [string, Value[]] {
  const { columns, values } = given(row);
  const marks = columns.map(() => '?').join(', ');
  return [`INSERT INTO ${table} (${columns.join(', ')}) VALUES (${marks}) ${rest}`, values];
}

/** False if one of the row's keys is taken. */
export async function insertIfNew(sql: Sql, table: string, row: Fields): Promise<boolean> {
  return (await sql.run(...insertion(table, row, 'ON CONFLICT DO NOTHING'))) === 1;
}

export function update(table: string, changes: Fields, rest: string, more: Value[]): [string, Value[]] {
  const { columns, values } = given(changes);
  return [
    `UPDATE ${table} SET ${columns.map((column) => `${column} = ?`).join(', ')} ${rest}`,
    [...values, ...more],
  ];
}

/** Deletes up to `limit` rows, and says how many that was. `condition` compares with the one time. */
export function deleteBatch(
  sql: Sql,
  rows: { table: string; key?: string; condition: string },
  time: Value,
  limit: number,
): Promise<number> {
  const { table, key = 'id', condition } = rows;
  // The condition again, since on PostgreSQL a row may be renewed between choosing and deleting it.
  const batch = `SELECT ${key} FROM ${table} WHERE ${condition} LIMIT ?`;
  return sql.run(`DELETE FROM ${table} WHERE ${key} IN (${batch}) AND ${condition}`, [time, limit, time]);
}

/** One mark for each value, for `IN (…)`. Each length is a statement of its own, so it is rounded up with NULLs. */
export function listOf(values: Value[]): { marks: string; values: Value[] } {
  const length = 2 ** Math.ceil(Math.log2(Math.max(1, values.length)));
  const padded = Array.from({ length }, (_, index) => values[index] ?? null);
  return { marks: padded.map(() => '?').join(', '), values: padded };
}

export const columnOf = remembering((field) =>
  field.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`),
);
export const fieldOf = remembering((column) =>
  column.replace(/_([a-z])/g, (_, letter: string) => letter.toUpperCase()),
);

/** For texts of our own, of which there are few. */
export function remembering<Result>(compute: (text: string) => Result): (text: string) => Result {
  const known = new Map<string, Result>();
  return (text) => {
    const result = known.get(text) ?? compute(text);
    known.set(text, result);
    return result;
  };
}

/** The statement's author says what its rows are, as with Prisma's `$queryRaw`. */
export function asRows<Row>(rows: Record<string, unknown>[]): Row[] {
  // oxlint-disable-next-line typescript/no-unsafe-type-assertion
  return rows as Row[];
}

function given(fields: Fields): { columns: string[]; values: Value[] } {
  const [columns, values]: [string[], Value[]] = [[], []];
  for (const [field, value] of Object.entries(fields)) {
    if (value === undefined) continue;
    columns.push(columnOf(field));
    values.push(value);
  }
  return { columns, values };
}
