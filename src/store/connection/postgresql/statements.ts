import { type ClientBase, type CustomTypesConfig, TypeOverrides, types } from 'pg';
import type { Channel, Grid } from '../driver.ts';
import { asRows, fieldOf, remembering, type Value } from '../sql.ts';

/** Times are stored without a zone and mean UTC. pg would read and write them in the zone of this process. */
export function readers(): CustomTypesConfig {
  const overrides = new TypeOverrides();
  overrides.setTypeParser(types.builtins.TIMESTAMP, (text) => new Date(`${text.replace(' ', 'T')}Z`));
  overrides.setTypeParser(types.builtins.INT8, Number);
  return overrides;
}

function toParameter(value: Value): Value {
  // A year after 9999 has a sign, which PostgreSQL would take for a zone.
  return value instanceof Date ? value.toISOString().replace(/^\+0*/, '') : value;
}

/** Statements have no names, since PgBouncer may hand the next one to another server connection. */
export async function ask(client: Pick<ClientBase, 'query'>, text: string, values: Value[]): Promise<Grid> {
  const { fields, rows, rowCount } = await client.query<unknown[]>({
    text,
    values: values.map(toParameter),
    rowMode: 'array',
  });
  return { columns: fields.map(({ name }) => name), rows, changed: rowCount ?? 0 };
}

const numbered = remembering((statement) => {
  let count = 0;
  return statement.replaceAll('?', () => `$${++count}`);
});

export abstract class PostgresqlChannel implements Channel {
  abstract grid(statement: string, values: Value[]): Promise<Grid>;

  async rows<Row>(statement: string, values: Value[] = []): Promise<Row[]> {
    const { columns, rows } = await this.#plain(statement, values);
    const fields = columns.map(fieldOf);
    return asRows<Row>(
      rows.map((cells) => {
        const row: Record<string, unknown> = {};
        fields.forEach((field, index) => (row[field] = cells[index]));
        return row;
      }),
    );
  }

  async run(statement: string, values: Value[] = []): Promise<number> {
    return (await this.#plain(statement, values)).changed;
  }

  #plain(statement: string, values: Value[]): Promise<Grid> {
    // Without values, a question mark is part of the statement.
    return this.grid(values.length > 0 ? numbered(statement) : statement, values);
  }
}
