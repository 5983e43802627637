import { pipeline } from 'node:stream/promises';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { CsvError, parse } from 'csv-parse';
import { DirectoryError } from '../../directory.ts';
import { quoted } from '../../fields.ts';
import { folded, fromCell } from './cells.ts';
import { type Columns, columnsOf, headerScore, type OwnColumns, ownColumnsOf } from './columns.ts';
import { decode } from './decode.ts';
import { numberCell } from './number-cell.ts';

/** On SQLite, other processes wait for an import only so long. */
const MAX_ROWS = 120_000;
/** A spreadsheet may save every one of its 1,048,576 rows, however empty. */
const MAX_LINES = 1_100_000;
const MAX_ROW_LENGTH = 65_536;
const HEADER_WITHIN_ROWS = 30;
const CHUNK_BYTES = 16_384;

const SEPARATORS = new Map([
  [';', 'semicolons'],
  [',', 'commas'],
  ['\t', 'tabs'],
  ['|', 'bars'],
]);

export interface TableRow {
  /** Where it starts in the file, counted from 1. */
  line: number;
  cells: string[];
  /** What follows each line break inside a cell. */
  laterLines: string[];
}

export interface Table {
  columns: Columns;
  ownColumns: OwnColumns;
  width: number;
  separator: string;
  /** Those below the header that are not empty. */
  rows: TableRow[];
  notes: string[];
}

export async function readTable(bytes: Uint8Array): Promise<Table> {
  const { text, encoding } = decode(bytes);
  const lines = linesOf(text);
  const { header, separator, above } = await findHeader(lines);
  const columns = columnsOf(header.cells);
  const ownColumns = ownColumnsOf(header.cells);
  const stray = above.find(({ cells }) => numberCell.safeParse(cells[columns.get('number') ?? 0]).success);
  if (stray)
    refuse(
      `Line ${stray.line} has a number, but the header comes only on line ${header.line}. Move the header to the top.`,
    );

  const rows: TableRow[] = [];
  // From the header on, since the library is slow on rows that are not as wide as its first.
  await readRows(lines.slice(header.line - 1).join('\n'), separator, header.line, (row) => {
    // Files that were joined repeat their header.
    if (!row.cells.every((cell, index) => cell === header.cells[index])) rows.push(row);
  });

  const used = new Set([...columns.values(), ...ownColumns.attribute.values(), ...ownColumns.sub.values()]);
  const ignored = header.cells.filter((cell, index) => cell && !used.has(index));
  const notes = [
    `Read as ${encoding}${header.cells.length > 1 ? `, separated by ${SEPARATORS.get(separator) ?? quoted(separator)}` : ''}.`,
    ...(above.length > 0 ? [`Skipped what is above the header on line ${header.line}.`] : []),
    ...(ignored.length > 0 ? [`Ignored columns: ${ignored.slice(0, 50).map(quoted).join(', ')}.`] : []),
  ];
  return { columns, ownColumns, width: header.cells.length, separator, rows, notes };
}

/** Rows of nothing but separators become empty lines. */
function linesOf(text: string): string[] {
  const lines = text.split('\n', MAX_LINES + 1).map((line) => (/[^\s,;]/.test(line) ? line : ''));
  const filled = lines.reduce((count, line) => count + (line ? 1 : 0), 0);
  if (filled === 0 && lines.length <= MAX_LINES) refuse('The file is empty.');
  if (filled > MAX_ROWS + HEADER_WITHIN_ROWS || lines.length > MAX_LINES) {
    refuse(`The file has more than ${MAX_ROWS.toLocaleString('en')} rows. Split it.`);
  }
  const long = lines.findIndex((line) => line.length > MAX_ROW_LENGTH);
  if (long >= 0) refuse(`Line ${long + 1} is longer than ${MAX_ROW_LENGTH.toLocaleString('en')} characters.`);
  return lines;
}

/** The row near the top, and the separator, that name the most columns. */
async function findHeader(
  lines: string[],
): Promise<{ header: TableRow; separator: string; above: TableRow[] }> {
  const declared = /^"?sep=(\t|[^\s"\w])"?[\s,;]*$/i.exec(lines[0] ?? '')?.[1];
  const skipped = declared ? 1 : 0;
  const top = lines
    .slice(skipped, 1000)
    .join('\n')
    .slice(0, 2 * MAX_ROW_LENGTH);
  const candidates = [];
  for (const separator of declared ? [declared] : SEPARATORS.keys()) {
    const rows: TableRow[] = [];
    // With the wrong separator, or cut off, the top may be no CSV at all. The rows before the fault still count.
    await readRows(top, separator, skipped + 1, (row) => rows.push(row)).catch(() => {});
    candidates.push(
      ...rows.slice(0, HEADER_WITHIN_ROWS).map((header, index) => ({
        header,
        separator,
        above: rows.slice(0, index),
        score: headerScore(header.cells),
      })),
    );
  }
  const [best] = candidates.toSorted(
    (one, other) => other.score - one.score || other.header.cells.length - one.header.cells.length,
  );
  if (best && best.score > 0) return best;
  const start = quoted(lines.slice(skipped).find((line) => folded(line)) ?? '');
  return refuse(
    `No header names a column of mobile numbers, such as number, phone, Mobiltelefon or Natel. The file starts with ${start}.`,
  );
}

async function readRows(
  text: string,
  delimiter: string,
  firstLine: number,
  take: (row: TableRow) => void,
): Promise<void> {
  let linesRead = 0;
  let emptyLines = 0;
  const nextLine = (): number => firstLine + linesRead + parser.info.empty_lines - emptyLines;
  const parser = parse({
    delimiter,
    record_delimiter: '\n',
    max_record_size: MAX_ROW_LENGTH,
    relax_column_count: true,
    // For ="079…", and for quotes inside a name.
    relax_quotes: true,
    skip_empty_lines: true,
    trim: true,
    on_record(record: string[]) {
      const laterLines = record.flatMap((cell) => (cell.includes('\n') ? cell.split('\n').slice(1) : []));
      const row = { line: nextLine(), cells: record.map(fromCell), laterLines };
      linesRead = row.line - firstLine + 1 + laterLines.length;
      emptyLines = parser.info.empty_lines;
      if (row.cells.some(Boolean)) take(row);
      return null;
    },
  });
  try {
    await pipeline(chunksOf(Buffer.from(text)), parser.resume());
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    refuse(`Line ${nextLine()} has a quotation mark that is not closed where its cell ends.`);
  }
}

async function* chunksOf(bytes: Buffer): AsyncGenerator<Buffer> {
  for (let start = 0; start < bytes.length; start += CHUNK_BYTES) {
    await nextTurn();
    yield bytes.subarray(start, start + CHUNK_BYTES);
  }
}

function refuse(problem: string): never {
  throw new DirectoryError('invalid', problem);
}
