import { findClientRow } from '../../clients/clients.ts';
import { type Directory, DirectoryError, recordChange } from '../../directory.ts';
import { quoted } from '../../fields.ts';
import { applyPlan, markNow, untilFresh } from '../apply.ts';
import { type Missing, planMissing, planSkipped } from './absent.ts';
import { collectingEarly } from './garbage.ts';
import { type FilePlan, keepLastAdmin, type Permissions, planRows } from './plan.ts';
import { type ImportReport, reportOf } from './report.ts';
import { parseRows, type Rows } from './rows/rows.ts';
import { type Reading, readTable, type Table } from './table/table.ts';

export { MAX_IMPORT_BYTES } from './table/table.ts';

/** Every row is checked, compared and written. */
const PASSES = 3;
const NOBODY: Missing = { count: 0, users: [], spared: [] };

export interface ImportOptions extends Permissions, Reading {
  skipWithoutNumber?: boolean;
  disableMissing?: boolean;
  /** Where a leaver's last day ends. */
  timeZone?: string;
  /** In rows. `done` never falls, and reaches `total` when the import is applied. */
  onProgress?: (done: number, total: number) => void;
}

/** Gives the function that counts the rows of a file of that size. */
type Progress = (size: number) => (count: number) => void;

interface File {
  table: Omit<Table, 'rows'>;
  read: Rows;
  advance: (count: number) => void;
}

export async function previewImport(
  directory: Directory,
  bytes: Uint8Array,
  options: ImportOptions = {},
): Promise<ImportReport> {
  return collectingEarly(
    bytes,
    async () => (await planFile(directory, bytes, options, progressOf({}), () => Promise.resolve(0))).report,
  );
}

/** All rows or none. */
export async function importUsers(
  directory: Directory,
  bytes: Uint8Array,
  options: ImportOptions = {},
): Promise<ImportReport> {
  const progress = progressOf(options);
  const planAndApply = async (): Promise<ImportReport> => {
    const { plan, report, mark, size } = await planFile(directory, bytes, options, progress, () =>
      markNow(directory),
    );
    if (report.problemCount > 0) return report;
    const detail = `${report.added} added, ${report.changed} changed, ${report.unchanged} unchanged`;
    if (plan.steps.length > 0) {
      await applyPlan(directory, plan, {
        mark,
        advance: progress(size),
        conclude: (transaction) => recordChange(directory, transaction, { event: 'users.imported', detail }),
      });
    }
    options.onProgress?.(size, size);
    return { ...report, applied: true };
  };
  return collectingEarly(bytes, () => untilFresh(planAndApply));
}

function progressOf({ onProgress }: ImportOptions): Progress {
  let passed = 0;
  return (size) => (count) => {
    passed += count;
    onProgress?.(Math.max(0, Math.min(Math.floor(passed / PASSES), size - 1)), size);
  };
}

async function readFile(
  { store, clock }: Directory,
  bytes: Uint8Array,
  options: ImportOptions,
  progress: Progress,
): Promise<File> {
  const { skipWithoutNumber, timeZone = 'Europe/Zurich' } = options;
  const whole = await readTable(bytes, options);
  // Without its text, which is not needed any more.
  const { rows: _rows, ...table } = whole;
  for (const [id] of table.columns.own('sub')) {
    if (!(await findClientRow(store, id)))
      throw new DirectoryError(
        'invalid',
        `The column ${quoted(`sub:${id}`)} names no client. Add the client first.`,
      );
  }
  const advance = progress(table.size);
  const read = await parseRows(whole, { now: clock(), timeZone }, { skipWithoutNumber, advance });
  if (options.disableMissing && read.rows.length + read.problems.length === 0)
    throw new DirectoryError(
      'invalid',
      'The file names nobody, so everyone would be disabled. Nothing was imported.',
    );
  return { table, read, advance };
}

/** The rows are not kept while the plan is written. A plan is seldom stale, and then the file is read again. */
async function planFile(
  directory: Directory,
  bytes: Uint8Array,
  options: ImportOptions,
  progress: Progress,
  takeMark: () => Promise<number>,
): Promise<{ plan: FilePlan; report: ImportReport; mark: number; size: number }> {
  const { store } = directory;
  const { table, read, advance } = await readFile(directory, bytes, options, progress);
  const mark = await takeMark();
  const plan = await planRows(directory, read.rows, options, advance);
  await planSkipped(store, plan, read.skipped);
  await keepLastAdmin(directory, plan);
  // Whoever has a bad row would pass for missing.
  const isWhole = read.problems.length + plan.problems.length === 0;
  const missing = isWhole ? await planMissing(store, plan, options.disableMissing ?? false) : NOBODY;
  return { plan, report: reportOf(table, read, plan, missing), mark, size: table.size };
}
