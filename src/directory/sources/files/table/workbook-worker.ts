import { parentPort, workerData } from 'node:worker_threads';
import { unzipSync, zipSync } from 'fflate';
import readSheets from 'read-excel-file/universal';
import type { WorkbookAnswer } from './workbook.ts';

// Runs in the thread that workbook.ts starts.

/** A formula that no spreadsheet has worked out. One that gives text may rightly give none. */
const NO_RESULT = /(<c r="\w+")(?![^<>]* t="str")[^<>]*><f\b[^<]*(?:<\/f>)?(?:<v ?\/>|<v><\/v>)?<\/c>/g;

/** The reader takes `#N/A`, and a formula without its result, for an empty cell. That would hide a leaver's mark. */
function withFaultsAsText(sheet: Uint8Array<ArrayBuffer>): Uint8Array<ArrayBuffer> {
  const raw = Buffer.from(sheet.buffer, sheet.byteOffset, sheet.length);
  if (!raw.includes(' t="e"') && !raw.includes('<f')) return sheet;
  const xml = raw.toString('latin1').replaceAll(' t="e"', ' t="str"');
  return Buffer.from(xml.replace(NO_RESULT, '$1 t="str"><v>#FORMULA</v></c>'), 'latin1');
}

/** Not compressed, or the reader would start threads to unpack it, whose memory the process keeps. */
function repacked(bytes: Uint8Array): ArrayBuffer {
  const parts = unzipSync(bytes, { filter: ({ name }) => /\.(?:xml|rels)$/.test(name) });
  for (const [name, part] of Object.entries(parts))
    if (name.includes('worksheets/')) parts[name] = withFaultsAsText(part);
  return zipSync(parts, { level: 0 }).buffer;
}

async function read({ bytes, maxBytes }: { bytes: Uint8Array; maxBytes: number }): Promise<WorkbookAnswer> {
  // The library gives no file more room than it declares.
  let unpacked = 0;
  unzipSync(bytes, { filter: ({ originalSize, size }) => (unpacked += Math.max(originalSize, size)) < 0 });
  if (unpacked > maxBytes) return 'too large';

  const sheets = [];
  let length = 0;
  for (const { sheet: name, data } of await readSheets(repacked(bytes))) {
    const lines = [];
    for (const row of data) {
      const line = row.some((cell) => cell !== null) ? row.map(cellText).join(';') : '';
      // One long text may be shared by many cells.
      if ((length += line.length) > maxBytes) return 'too large';
      lines.push(line);
    }
    sheets.push({ name, text: lines.join('\n') });
  }
  return sheets;
}

/** A line break becomes another control character, so that lines stay the sheet's rows. */
function cellText(cell: unknown): string {
  if (cell instanceof Date) {
    // A fraction of a day is seldom exact.
    const minute = new Date(Math.round(cell.getTime() / 60_000) * 60_000);
    return minute.toISOString().slice(0, -8).replace('T', ' ').replace(' 00:00', '');
  }
  if (typeof cell === 'string') return `"${cell.replaceAll('"', '""').replace(/\r\n?|\n/g, '\v')}"`;
  return typeof cell === 'number' || typeof cell === 'boolean' ? String(cell) : '';
}

// oxlint-disable-next-line typescript/no-unsafe-argument, unicorn/require-post-message-target-origin -- from workbook.ts
parentPort?.postMessage(await read(workerData));
