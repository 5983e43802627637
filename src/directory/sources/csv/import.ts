import { findClientRow } from '../../clients/clients.ts';
import { change, type Directory, DirectoryError } from '../../directory.ts';
import { quoted } from '../../fields.ts';
import { bySub } from '../../users/user-lookup.ts';
import { applyPlan, StalePlanError } from './apply.ts';
import { changesOf, type Permissions, type Plan, planImport } from './plan.ts';
import { parseRows, type Problem } from './rows.ts';
import { addedSubs, subNotes } from './subs.ts';
import { readTable, type Table } from './table.ts';

export const MAX_IMPORT_BYTES = 50 * 1024 * 1024;

const MAX_PROBLEMS = 1000;
const MAX_SAMPLES = 100;
const MAX_PLANS = 3;
/** Every row is checked, compared and written. */
const PASSES = 3;

export interface ImportOptions extends Permissions {
  /** In rows. `done` never falls, and reaches `total` when the import is applied. */
  onProgress?: (done: number, total: number) => void;
}

export interface ImportReport {
  /** False for a preview, and if there is any problem. Then the counts say what the good rows would do. */
  applied: boolean;
  added: number;
  changed: number;
  unchanged: number;
  /** The first of `problemCount`, by line. */
  problems: Problem[];
  problemCount: number;
  notes: string[];
  /** Some of the changes: first those to a pin, a role, the state or a sub, then others to existing users. */
  samples: { line: number; number: string; action: 'add' | 'change'; changes: string[] }[];
}

export async function previewImport(
  directory: Directory,
  bytes: Uint8Array,
  permissions: Permissions = {},
): Promise<ImportReport> {
  const table = await tableOf(directory, bytes);
  const { rows, problems } = await parseRows(table);
  return reportOf(await planImport(directory, rows, permissions), problems, table.notes);
}

/** All rows or none. */
export async function importUsers(
  directory: Directory,
  bytes: Uint8Array,
  { onProgress, ...permissions }: ImportOptions = {},
): Promise<ImportReport> {
  const table = await tableOf(directory, bytes);
  const total = table.rows.length;
  let passed = 0;
  const advance = (count: number): void => {
    passed += count;
    onProgress?.(Math.min(Math.floor(passed / PASSES), total - 1), total);
  };
  const { rows, problems } = await parseRows(table, advance);
  for (let plans = 0; plans < MAX_PLANS; plans++) {
    // Under the lock, so that no admin's act is half done.
    const mark = await change(directory, ({ userBatches }) => userBatches.newestAuditId());
    const plan = await planImport(directory, rows, permissions, advance);
    const report = reportOf(plan, problems, table.notes);
    if (report.problemCount > 0) return report;
    try {
      if (plan.steps.length > 0) await applyPlan(directory, plan, mark, advance);
    } catch (error) {
      if (error instanceof StalePlanError) continue;
      throw error;
    }
    onProgress?.(total, total);
    return { ...report, applied: true };
  }
  throw new DirectoryError(
    'conflict',
    'Users of this file kept changing during the import, so nothing was imported. Try again.',
  );
}

async function tableOf({ store }: Directory, bytes: Uint8Array): Promise<Table> {
  const table = await readTable(withinLimit(bytes));
  for (const id of table.ownColumns.sub.keys()) {
    if (!(await findClientRow(store, id)))
      throw new DirectoryError(
        'invalid',
        `The column ${quoted(`sub:${id}`)} names no client. Add the client first.`,
      );
  }
  return table;
}

function withinLimit(bytes: Uint8Array): Uint8Array {
  if (bytes.length <= MAX_IMPORT_BYTES) return bytes;
  throw new DirectoryError(
    'invalid',
    `The file is larger than ${MAX_IMPORT_BYTES / 1024 / 1024} MB. Split it.`,
  );
}

function reportOf(plan: Plan, inFile: Problem[], notes: string[]): ImportReport {
  const problems = [...inFile, ...plan.problems].toSorted((one, other) => one.line - other.line);
  const bad = new Set(problems.map(({ line }) => line));
  const steps = plan.steps.filter(({ line }) => !bad.has(line));
  const changed = steps.filter(({ before }) => before);
  const grave = steps.filter(({ before, after }) =>
    before
      ? after.pin !== before.pin ||
        after.admin !== before.admin ||
        after.enabled !== before.enabled ||
        addedSubs({ before, after }).length > 0
      : after.admin,
  );
  const shown = new Set([grave, changed, steps].flatMap((kind) => kind.slice(0, MAX_SAMPLES)));
  const moved = grave.filter(({ before, after }) => before?.pin && after.pin !== before.pin).length;
  const switched = grave.filter((step) => step.before?.lastLoginAt && addedSubs(step).length > 0).length;
  const admins = grave.filter(({ before, after }) => after.admin && !before?.admin).length;
  return {
    applied: false,
    added: steps.length - changed.length,
    changed: changed.length,
    unchanged: plan.unchanged.length,
    problems: problems.slice(0, MAX_PROBLEMS),
    problemCount: problems.length,
    notes: [
      ...notes,
      ...subNotes(plan.newSubs, plan.lowered),
      ...(switched > 0
        ? [`Users who have signed in before, and whose sub at a client changes: ${switched}.`]
        : []),
      ...(moved > 0 ? [`Pinned serials that move: ${moved}.`] : []),
      ...(admins > 0 ? [`New admins: ${admins}.`] : []),
    ],
    samples: [...shown].slice(0, MAX_SAMPLES).map((step) => ({
      line: step.line,
      number: step.after.msisdn ?? bySub(step.after.id),
      action: step.before ? 'change' : 'add',
      changes: changesOf(step),
    })),
  };
}
