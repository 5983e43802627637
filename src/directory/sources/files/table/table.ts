import { DirectoryError } from '../../../directory.ts';
import { quoted } from '../../../fields.ts';
import { folded } from '../cells.ts';
import { Choices, IGNORE } from '../columns/choices.ts';
import { Columns } from '../columns/columns.ts';
import { meaningsOf } from '../columns/headers.ts';
import { isLikeAMobile, numberCell } from '../rows/number-cell.ts';
import { speaksOfLeaving } from '../rows/state-cells.ts';
import { MAX_ROW_LENGTH, readRows, type TableRow } from './csv.ts';
import { decode } from './decode.ts';
import { isWorkbook, readWorkbook } from './workbook.ts';

export const MAX_IMPORT_BYTES = 50 * 1024 * 1024;

/** On SQLite, other processes wait for an import only so long. */
const MAX_ROWS = 120_000;
/** A spreadsheet may save every one of its 1,048,576 rows, however empty. */
const MAX_LINES = 1_100_000;
const MAX_COLUMNS = 1000;
const HEADER_WITHIN_ROWS = 30;
/** Those by which columns are chosen. */
const SAMPLE_ROWS = 500;
/** What naming a column of numbers adds to a row's score, so that no row without one can win. */
const NAMES_NUMBERS = 10_000;

const SEPARATORS = new Map([
  [';', 'semicolons'],
  [',', 'commas'],
  ['\t', 'tabs'],
  ['|', 'bars'],
]);

export interface Reading {
  /** Each as `HEADER=FIELD`. */
  columns?: string[];
  /** Of a workbook. */
  sheet?: string;
}

export interface Table {
  columns: Columns;
  width: number;
  separator: string;
  /** No more rows than this. */
  size: number;
  /** Those below the header that are not empty. */
  rows: () => AsyncGenerator<TableRow[]>;
  notes: string[];
}

interface Top {
  header: TableRow;
  separator: string;
  above: TableRow[];
  score: number;
  /** The first mobile number is in the next row. */
  isOverNumbers: boolean;
}

export async function readTable(bytes: Uint8Array, { columns: chosen, sheet }: Reading = {}): Promise<Table> {
  if (bytes.length > MAX_IMPORT_BYTES)
    refuse(`The file is larger than ${MAX_IMPORT_BYTES / 2 ** 20} MB. Split it.`);
  const choices = new Choices(chosen);
  const { text, encoding, sheetName, unread } = isWorkbook(bytes)
    ? await sheetOf(bytes, choices, sheet)
    : { ...decode(bytes), sheetName: undefined, unread: '' };
  const lines = linesOf(text);
  const { header, separator, above } = (await findHeader(lines, choices)) ?? refuseHeadless(lines);
  // From the header on, since the library is slow on rows that are not as wide as its first.
  const rows = rowsBelow(Buffer.from(lines.slice(header.line - 1).join('\n')), separator, header);
  const sample: string[][] = [];
  for await (const some of rows()) if (sample.push(...some.map(({ cells }) => cells)) >= SAMPLE_ROWS) break;
  const columns = new Columns(header.cells, sample.slice(0, SAMPLE_ROWS), choices);
  const stray = above.find(
    ({ cells }) => numberCell.safeParse(cells[columns.indexOf('number') ?? 0]).success,
  );
  if (stray)
    refuse(
      `Line ${stray.line} has a number, but the header comes only on line ${header.line}. Move the header to the top.`,
    );

  const ignored = columns
    .shown()
    .flatMap(({ header: name, field }) => (name && (field ?? IGNORE) === IGNORE ? quoted(name) : []));
  const separated =
    header.cells.length > 1 ? `, separated by ${SEPARATORS.get(separator) ?? quoted(separator)}` : '';
  const notes = [
    sheetName === undefined ? `Read as ${encoding}${separated}.` : `Read the sheet ${quoted(sheetName)}.`,
    ...(unread ? [`Ignored sheets: ${unread}.`] : []),
    ...(above.length > 0 ? [`Skipped what is above the header on line ${header.line}.`] : []),
    ...(ignored.length > 0 ? [`Ignored columns: ${ignored.slice(0, 50).join(', ')}.`] : []),
  ];
  const size = lines.slice(header.line).filter(Boolean).length;
  return { columns, width: header.cells.length, separator, size, rows, notes };
}

function rowsBelow(text: Buffer, separator: string, header: TableRow): Table['rows'] {
  return async function* () {
    // Files that were joined repeat their header.
    for await (const rows of readRows(text, separator, header.line))
      yield rows.filter(({ cells }) => !cells.every((cell, index) => cell === header.cells[index]));
  };
}

/** A second list may be the leavers', so we do not choose between two. */
async function sheetOf(
  bytes: Uint8Array,
  choices: Choices,
  wanted?: string,
): Promise<{ text: string; encoding?: string; sheetName: string; unread: string }> {
  const sheets = await readWorkbook(bytes, MAX_IMPORT_BYTES);
  const lists = [];
  for (const sheet of sheets) {
    const top = wanted ? undefined : await findHeader(sheet.text.split('\n', 1000), choices);
    if (wanted ? sheet.name.toLowerCase() === wanted.toLowerCase() : top && top.score >= NAMES_NUMBERS)
      lists.push(sheet);
  }
  const names = (some: { name: string }[]): string =>
    some
      .slice(0, 20)
      .map(({ name }) => quoted(name))
      .join(', ');
  if (lists.length > 1)
    refuse(`Several sheets have mobile numbers: ${names(lists)}. Name the sheet to read (--sheet).`);
  const [chosen = wanted ? undefined : sheets.find(({ text }) => text)] = lists;
  if (!chosen)
    refuse(wanted ? `There is no sheet ${quoted(wanted)}, only ${names(sheets)}.` : 'The file is empty.');
  const others = sheets.filter((sheet) => sheet !== chosen && sheet.text.trim());
  const leavers = wanted ? undefined : [chosen, ...others].find(({ name }) => speaksOfLeaving(name));
  if (leavers)
    refuse(
      `The sheet ${quoted(leavers.name)} may list leavers, and only a column can mark them. To read ${quoted(chosen.name)} as it is, name that sheet (--sheet).`,
    );
  return { text: chosen.text, sheetName: chosen.name, unread: names(others) };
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
async function findHeader(lines: string[], choices: Choices): Promise<Top | undefined> {
  const declared = /^"?sep=(\t|[^\s"\w])"?[\s,;]*$/i.exec(lines[0] ?? '')?.[1];
  const skipped = declared ? 1 : 0;
  const top = Buffer.from(
    lines
      .slice(skipped, 1000)
      .join('\n')
      .slice(0, 2 * MAX_ROW_LENGTH),
  );
  const candidates: Top[] = [];
  for (const separator of declared ? [declared] : SEPARATORS.keys()) {
    const rows: TableRow[] = [];
    try {
      for await (const some of readRows(top, separator, skipped + 1))
        if (rows.push(...some) >= HEADER_WITHIN_ROWS) break;
    } catch {
      // With the wrong separator, or cut off, the top may be no CSV at all. The rows before the fault still count.
    }
    const firstPerson = rows.findIndex(({ cells }) => cells.some(isLikeAMobile));
    for (const [index, header] of rows.slice(0, HEADER_WITHIN_ROWS).entries())
      candidates.push({
        header,
        separator,
        above: rows.slice(0, index),
        score: scoreOf(header.cells, choices),
        isOverNumbers: index + 1 === firstPerson,
      });
  }
  const [best] = candidates.toSorted(
    (one, other) => other.score - one.score || other.header.cells.length - one.header.cells.length,
  );
  // Headers that we know none of are still worth a question.
  const isUnknownHeader = best?.score === 0 && (choices.hasPositions || best.isOverNumbers);
  return isUnknownHeader || (best && best.score > 0) ? best : undefined;
}

function scoreOf(cells: string[], choices: Choices): number {
  if (cells.length > MAX_COLUMNS || cells.some(isLikeAMobile)) return -1;
  const named = cells.flatMap((cell) => {
    const field = choices.fieldOf(cell);
    return field ? { field, guessed: false } : (meaningsOf(cell)[0] ?? []);
  });
  // A title, or a whole line under the wrong separator, may have "Natel" in it too.
  const namesNumbers = named.some(
    ({ field, guessed }) => field === 'number' && (!guessed || cells.filter(Boolean).length > 1),
  );
  return named.reduce((score, { guessed }) => score + (guessed ? 0.5 : 1), namesNumbers ? NAMES_NUMBERS : 0);
}

function refuseHeadless(lines: string[]): never {
  const start = quoted(lines.find((line) => folded(line) && !/^"?sep=/i.test(line)) ?? '');
  return refuse(
    `No header names a column of mobile numbers, such as number, phone, Mobiltelefon or Natel. Add a header row that does. The file starts with ${start}.`,
  );
}

function refuse(problem: string): never {
  throw new DirectoryError('invalid', problem);
}
