import { pipeline } from 'node:stream/promises';
import type { Command } from 'commander';
import { type Directory, DirectoryError } from '../../directory/directory.ts';
import { everything } from '../../directory/paging.ts';
import { publishUser } from '../../directory/published.ts';
import type { ImportReport } from '../../directory/sources/csv/import.ts';
import { listUsers } from '../../directory/users/user-lookup.ts';
import { withDirectory, withDirectoryOrEmpty } from '../shared/directory.ts';
import { EXIT_FAILED } from '../shared/exit.ts';
import { readInputFile } from '../shared/input-file.ts';
import { type JsonOption, print, table } from '../shared/output.ts';

/** A smaller file is done before anyone would wonder. */
const PROGRESS_FROM_ROWS = 5000;

interface ImportOptions extends JsonOption {
  dryRun?: boolean;
  movePins?: boolean;
  switchSubs?: boolean;
}

export function registerCsv(users: Command): void {
  users
    .command('import <file>')
    .description('add and change users from a CSV file: all of its rows, or none')
    .option('--dry-run', 'show what would change, and change nothing')
    .option('--move-pins', "replace pinned serials that differ from the file's")
    .option('--switch-subs', 'give a first sub for a client also to users who have signed in before')
    .option('--json', 'print JSON')
    .action(importFile);
  users
    .command('export')
    .description('print all users as CSV')
    .option('--json', 'print JSON')
    .action(exportUsers);
}

async function importFile(file: string, options: ImportOptions): Promise<void> {
  const { importUsers, MAX_IMPORT_BYTES, previewImport } =
    await import('../../directory/sources/csv/import.ts');
  const bytes = await readInputFile(file, MAX_IMPORT_BYTES);
  const run = options.dryRun ? previewImport : importUsers;
  const settings = {
    movePins: options.movePins,
    switchSubs: options.switchSubs,
    onProgress: progressPrinter(),
  };
  const act = (directory: Directory): Promise<ImportReport> =>
    run(directory, bytes, settings).catch((error: unknown) => {
      // A bad file is refused like a bad row. It is no wrong usage.
      throw error instanceof DirectoryError ? new Error(error.message) : error;
    });
  const report = await (options.dryRun ? withDirectoryOrEmpty('read', act) : withDirectory('create', act));
  print(options, report, reportText(report));
  if (report.problemCount > 0) process.exitCode = EXIT_FAILED;
}

/** A line for each tenth, which reads well in a terminal and in a log. */
function progressPrinter(): (done: number, total: number) => void {
  let printed = 0;
  return (done, total) => {
    const tenths = Math.floor((10 * done) / total);
    if (total < PROGRESS_FROM_ROWS || tenths === printed) return;
    printed = tenths;
    process.stderr.write(`${tenths * 10}% of ${total} rows\n`);
  };
}

function reportText({
  applied,
  added,
  changed,
  unchanged,
  problems,
  problemCount,
  notes,
  samples,
}: ImportReport): string {
  const andMore = (count: number): string[] => (count > 0 ? [`… and ${count} more.`] : []);
  const lines = [...notes];
  if (problemCount > 0) {
    lines.push(
      ...problems.map(({ line, message }) => `Line ${line}: ${message}`),
      ...andMore(problemCount - problems.length),
    );
    lines.push(`Nothing was imported: ${problemCount === 1 ? '1 problem' : `${problemCount} problems`}.`);
  } else if (applied) {
    lines.push(`${added} added, ${changed} changed, ${unchanged} unchanged.`);
  } else {
    lines.push(
      ...samples.map(
        ({ line, number, action, changes }) => `Line ${line}: ${action} ${number}  ${changes.join('; ')}`,
      ),
    );
    lines.push(...andMore(added + changed - samples.length));
    lines.push(`Dry run: ${added} to add, ${changed} to change, ${unchanged} unchanged.`);
  }
  return table(lines.map((line) => [line]));
}

async function exportUsers(options: JsonOption): Promise<void> {
  const { usersCsv } = await import('../../directory/sources/csv/export.ts');
  await withDirectory('read', async (directory) => {
    if (!options.json) return pipeline(usersCsv(directory), process.stdout, { end: false });
    const users = [];
    for await (const user of everything((page) => listUsers(directory, page))) users.push(publishUser(user));
    return print(options, users, '');
  });
}
