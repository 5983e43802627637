import { DirectoryError } from '../../../directory.ts';
import { quoted } from '../../../fields.ts';
import { folded } from '../cells.ts';
import type { TableRow } from '../table/csv.ts';
import type { Table } from '../table/table.ts';
import type { Today } from './leaving-dates.ts';
import { isLikeAMobile, numberCell } from './number-cell.ts';
import { type Row, RowReader } from './row-reader.ts';
import { speaksOfLeaving } from './state-cells.ts';

/** How the line begins that sums a list up. */
const TOTAL =
  /^(?:(?:gesamt|zwischen|sub|sous|grand)?(?:total|totale|summe|somme|somma)|gesamt|anzahl|count|nombre|ergebnis)(?![a-z])|^\d+(?:rows|zeilen|datensatze|mitarbeite|employees|personen)/;

export interface Problem {
  line: number;
  message: string;
}

export interface Rows {
  rows: Row[];
  /** Those without a number, if they may be skipped. */
  skipped: Row[];
  totalLines: number[];
  problems: Problem[];
}

/** Finds all that is wrong with the file in itself, whatever the database holds. */
export async function parseRows(
  table: Table,
  today: Today,
  {
    skipWithoutNumber = false,
    advance,
  }: { skipWithoutNumber?: boolean; advance?: (count: number) => void } = {},
): Promise<Rows> {
  const found: Rows = { rows: [], skipped: [], totalLines: [], problems: [] };
  const reader = new RowReader(table.columns, today);
  const firstLines = new FirstLines();
  const take = ({ line, cells, laterLines }: TableRow): unknown => {
    checkShape(table, cells, laterLines);
    if (reader.hasKey(cells)) return found.rows.push(firstLines.check(reader.read(line, cells)));
    const [only = '', second] = cells.filter(Boolean);
    if (!second && speaksOfLeaving(only))
      throw new DirectoryError(
        'invalid',
        `${quoted(only)} may be a heading for leavers. Remove it, and mark them in a column or remove them too.`,
      );
    if (skipWithoutNumber) return found.skipped.push(reader.readSkipped(line, cells));
    throw new DirectoryError(
      'invalid',
      'The number is missing. To leave such rows out, let the import skip them (--skip-without-number).',
    );
  };
  for await (const some of table.rows()) {
    for (const row of some) {
      if (isTotal(row.cells, row.cells[table.columns.indexOf('number') ?? 0])) {
        found.totalLines.push(row.line);
        continue;
      }
      table.columns.check(row.line, row.cells);
      try {
        take(row);
      } catch (error) {
        if (!(error instanceof DirectoryError)) throw error;
        found.problems.push({ line: row.line, message: error.message.split('\n', 10).join(' ') });
      }
    }
    advance?.(some.length);
  }
  return found;
}

/** Somma is a family name too, so a row with anything like a number is none. */
function isTotal(cells: string[], number = ''): boolean {
  const first = cells.find(Boolean) ?? '';
  const [word = ''] = first.split(/[\s:]/);
  return (
    (TOTAL.test(folded(word)) || (/^\W*\d+ /.test(first) && TOTAL.test(folded(first)))) &&
    number.replace(/\D/g, '').length < 7 &&
    !cells.some(isLikeAMobile)
  );
}

function checkShape({ width, separator, columns }: Table, cells: string[], laterLines: string[]): void {
  if (cells.slice(width).some(Boolean)) {
    throw new DirectoryError(
      'invalid',
      `The row has more cells than the header. Put text that holds ${quoted(separator)} in quotation marks.`,
    );
  }
  // Two stray quotation marks in a column that we ignore would hide every row between them.
  const isRow = (parts: string[]): boolean =>
    parts.length >= width && numberCell.safeParse(parts[columns.indexOf('number') ?? 0]).success;
  if (laterLines.some((line) => isRow(line.split(separator)))) {
    throw new DirectoryError(
      'invalid',
      'A quotation mark opens here, and takes the following rows into its cell.',
    );
  }
}

/** Where each value that names a user was first seen. */
class FirstLines {
  readonly #lines = (['number', 'sub', 'username', 'externalId'] as const).map(
    (field) => [field, new Map<string, number>()] as const,
  );

  check(row: Row): Row {
    for (const [field, lines] of this.#lines) {
      const value = row[field];
      const first = value && lines.get(value);
      if (first)
        throw new DirectoryError(
          'invalid',
          `The ${field.replace('Id', ' id')} ${value} is also on line ${first}.`,
        );
      if (value) lines.set(value, row.line);
    }
    return row;
  }
}
