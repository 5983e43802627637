import { z } from 'zod';
import { DirectoryError, parseInput } from '../../directory.ts';
import { quoted, serialField, subField } from '../../fields.ts';
import { userChanges } from '../../users/users.ts';
import { folded } from './cells.ts';
import type { Column } from './columns.ts';
import { numberCell } from './number-cell.ts';
import { slicesOf } from './slices.ts';
import type { Table } from './table.ts';

const YES = /^(?:true|yes|y|1|x|wahr|ja|j|vrai|oui|vero|si|enabled|active|aktiv|actif|attivo)$/;
const NO = /^(?:false|no|n|0|falsch|nein|faux|non|falso|disabled|inactive|inaktiv|inactif|inattivo)$/;

function yesOrNo(label: string): z.ZodType<boolean, string> {
  return z
    .string()
    .refine((cell) => YES.test(folded(cell)) || NO.test(folded(cell)), {
      error: (issue) => `${quoted(issue.input)} under ${label} is neither yes nor no.`,
    })
    .transform((cell) => YES.test(folded(cell)));
}

const rowFields = userChanges
  .extend({
    number: numberCell,
    enabled: yesOrNo('enabled'),
    disabled: yesOrNo('disabled'),
    admin: yesOrNo('admin'),
    serial: serialField,
    certificate: z
      .string()
      .toUpperCase()
      .regex(
        /^[\dA-F]{2}(?::[\dA-F]{2}){31}$/,
        'The certificate is not a SHA-256 fingerprint as an export has it.',
      ),
    sub: subField,
    clientSubs: z.array(z.tuple([z.string(), subField])),
  })
  .partial()
  .refine(({ number, sub }) => number ?? sub, 'The number is missing.')
  .refine(({ serial, certificate }) => serial ?? !certificate, 'There is a certificate, but no serial.');

/** What is undefined stays as it is. */
export type Row = Omit<z.output<typeof rowFields>, 'disabled'> & { line: number };

export interface Problem {
  line: number;
  message: string;
}

/** Finds all that is wrong with the file in itself, whatever the database holds. */
export async function parseRows(
  table: Table,
  advance?: (count: number) => void,
): Promise<{ rows: Row[]; problems: Problem[] }> {
  const rows: Row[] = [];
  const problems: Problem[] = [];
  const firstLines = new Map<string, number>();
  for await (const slice of slicesOf(table.rows, advance)) {
    for (const { line, cells, laterLines } of slice) {
      try {
        checkShape(table, cells, laterLines);
        const { disabled, ...fields } = parseInput(rowFields, inputOf(table, cells));
        const row = { ...fields, line, ...(disabled !== undefined && { enabled: !disabled }) };
        checkFirst(row, firstLines);
        rows.push(row);
      } catch (error) {
        if (!(error instanceof DirectoryError)) throw error;
        problems.push({ line, message: error.message.split('\n', 10).join(' ') });
      }
    }
  }
  return { rows, problems };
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
    parts.length >= width && numberCell.safeParse(parts[columns.get('number') ?? 0]).success;
  if (laterLines.some((line) => isRow(line.split(separator)))) {
    throw new DirectoryError(
      'invalid',
      'A quotation mark opens here, and takes the following rows into its cell.',
    );
  }
}

/** An empty cell clears a name, a username, an e-mail address, groups and an attribute. Elsewhere it says nothing. */
function inputOf({ columns, ownColumns }: Table, cells: string[]): Record<string, unknown> {
  const cell = (column: Column): string | undefined => cells[columns.get(column) ?? cells.length];
  const nameColumns: Column[] = columns.has('name') ? ['name'] : ['firstName', 'lastName'];
  const nameParts = nameColumns.filter((column) => columns.has(column)).map(cell);
  const named = nameParts.length > 0 && !nameParts.includes(undefined);
  // In Active Directory's exports, the "Name" beside "GivenName" is the whole name.
  const holdsBoth = nameParts.length === 2 && nameParts[1]?.startsWith(`${nameParts[0]} `);
  return {
    number: cell('number') || undefined,
    name: orNull(named ? nameParts.filter(Boolean).join(' ') : undefined),
    givenName: orNull(cell('firstName')),
    familyName: holdsBoth ? undefined : orNull(cell('lastName')),
    username: orNull(cell('username')),
    email: orNull(cell('email')),
    groups: cell('groups')
      ?.split(/[,;|]/)
      .filter((name) => name.trim()),
    enabled: cell('enabled') || undefined,
    disabled: cell('disabled') || undefined,
    admin: cell('admin') || undefined,
    serial: cell('serial') || undefined,
    certificate: cell('certificate') || undefined,
    sub: cell('sub') || undefined,
    ...(ownColumns.attribute.size > 0 && {
      attributes: Object.fromEntries(
        cellsOf(ownColumns.attribute, cells).map(([name, text]) => [name, orNull(text)]),
      ),
    }),
    ...(ownColumns.sub.size > 0 && { clientSubs: cellsOf(ownColumns.sub, cells).filter(([, sub]) => sub) }),
  };
}

/** Without those that a short row lacks. */
function cellsOf(columns: Map<string, number>, cells: string[]): [string, string | undefined][] {
  return [...columns]
    .filter(([, index]) => index < cells.length)
    .map(([name, index]) => [name, cells[index]]);
}

function orNull(text: string | undefined): string | null | undefined {
  return text === '' ? null : text;
}

function checkFirst(row: Row, firstLines: Map<string, number>): void {
  for (const field of ['number', 'sub', 'username'] as const) {
    if (!row[field]) continue;
    const key = `${field} ${row[field]}`;
    const first = firstLines.get(key);
    if (first) throw new DirectoryError('invalid', `The ${key} is also on line ${first}.`);
    firstLines.set(key, row.line);
  }
}
