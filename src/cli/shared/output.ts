import { once } from 'node:events';

export interface JsonOption {
  json?: boolean;
}

/** Prints `data` for `--json`, else the text for people. */
export function print(options: JsonOption, data: unknown, text: string): void {
  process.stdout.write(`${options.json ? JSON.stringify(data, null, 2) : text}\n`);
}

/** Lines up columns. Control characters are dropped, so that stored text cannot drive the terminal. */
export function table(rows: readonly (readonly string[])[]): string {
  const cells = rows.map((row) => row.map((cell) => cell.replace(/\p{Cc}/gu, ' ')));
  const widths: number[] = [];
  for (const row of cells) {
    row.forEach((cell, column) => (widths[column] = Math.max(widths[column] ?? 0, cell.length)));
  }
  const line = (row: string[]): string =>
    row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  ');
  return cells.map((row) => line(row).trimEnd()).join('\n');
}

/** Prints a table under its header, or says that there is nothing. */
export function printList(options: JsonOption, data: unknown[], header: string[], rows: string[][]): void {
  print(options, data, rows.length > 0 ? table([header, ...rows]) : 'There are none.');
}

/** For output that may be too large to hold. */
export async function stream(chunks: AsyncIterable<string>): Promise<void> {
  for await (const chunk of chunks) {
    if (!process.stdout.write(chunk)) await once(process.stdout, 'drain');
  }
}

/** A JSON array, one item to a line. */
export async function* jsonArray<Item>(
  items: AsyncIterable<Item>,
  publish: (item: Item) => unknown,
): AsyncGenerator<string> {
  let separator = '[';
  for await (const item of items) {
    yield `${separator}\n${JSON.stringify(publish(item))}`;
    separator = ',';
  }
  yield separator === '[' ? '[]\n' : '\n]\n';
}
