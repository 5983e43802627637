import { pipeline } from 'node:stream/promises';
import type { Command } from 'commander';
import { type Directory, DirectoryError } from '../../directory/directory.ts';
import { everything } from '../../directory/paging.ts';
import { publishUser } from '../../directory/published.ts';
import type { ImportReport } from '../../directory/sources/files/report.ts';
import { listUsers } from '../../directory/users/user-lookup.ts';
import { readerSettings } from '../../server/settings/notice-settings.ts';
import { readSettings } from '../../server/settings/settings.ts';
import { andMore, consequenceLines, namedLines } from '../shared/consequences.ts';
import { withDirectory, withDirectoryOrEmpty } from '../shared/directory.ts';
import { EXIT_FAILED } from '../shared/exit.ts';
import { readInputFile } from '../shared/input-file.ts';
import { collect } from '../shared/options.ts';
import { type JsonOption, print, table } from '../shared/output.ts';

/** A smaller file is done before anyone would wonder. */
const PROGRESS_FROM_ROWS = 5000;
const MISSING_SHOWN = 20;

interface ImportOptions extends JsonOption {
  dryRun?: boolean;
  movePins?: boolean;
  switchSubs?: boolean;
  column?: string[];
  sheet?: string;
  skipWithoutNumber?: boolean;
  disableMissing?: boolean;
}

export function registerFiles(users: Command): void {
  users
    .command('import <file>')
    .description('add and change users from a CSV or .xlsx file: all of its rows, or none')
    .option('--dry-run', 'show what would change, and change nothing')
    .option('--column <header=field>', 'read that column as this field, or as `ignore` (repeatable)', collect)
    .option('--sheet <name>', 'the sheet of a workbook that has several lists')
    .option('--skip-without-number', 'leave out rows that have no number')
    .option('--disable-missing', 'disable users who are not in the file')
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
    await import('../../directory/sources/files/import.ts');
  const bytes = await readInputFile(file, MAX_IMPORT_BYTES);
  const run = options.dryRun ? previewImport : importUsers;
  const { TIME_ZONE: timeZone } = readSettings(readerSettings);
  const settings = { ...options, columns: options.column, timeZone, onProgress: progressPrinter() };
  const act = (directory: Directory): Promise<ImportReport> =>
    run(directory, bytes, settings).catch((error: unknown) => {
      // A bad file is refused like a bad row. It is no wrong usage.
      throw error instanceof DirectoryError ? new Error(error.message) : error;
    });
  const report = await (options.dryRun ? withDirectoryOrEmpty('read', act) : withDirectory('create', act));
  print(options, report, reportText(report, options));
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

function reportText(report: ImportReport, { disableMissing }: ImportOptions): string {
  const { applied, added, changed, unchanged, problems, problemCount, samples, missing, missingCount } =
    report;
  const access = [
    ...consequenceLines(report),
    ...(disableMissing || missingCount === 0
      ? []
      : [
          ...namedLines('Not in the file', missing.slice(0, MISSING_SHOWN)),
          ...andMore(missingCount - MISSING_SHOWN),
          'They can still sign in. --disable-missing would disable them.',
        ]),
  ];
  const outcome =
    problemCount > 0
      ? [
          ...problems.map(({ line, message }) => `Line ${line}: ${message}`),
          ...andMore(problemCount - problems.length),
          `Nothing was imported: ${problemCount === 1 ? '1 problem' : `${problemCount} problems`}.`,
        ]
      : applied
        ? [...access, `${added} added, ${changed} changed, ${unchanged} unchanged.`]
        : [
            ...samples.map(
              ({ line, number, action, changes }) =>
                `${line ? `Line ${line}` : 'Missing'}: ${action} ${number}  ${changes.join('; ')}`,
            ),
            ...andMore(added + changed - samples.length),
            ...access,
            `Dry run: ${added} to add, ${changed} to change, ${unchanged} unchanged.`,
          ];
  const lines = (texts: string[]): string[] => texts.map((text) => table([[text]]));
  return [...lines(report.notes), ...(applied ? [] : firstPeople(report)), ...lines(outcome)].join('\n');
}

function firstPeople({ people }: ImportReport): string[] {
  const rows = people.map(({ line, number, name, username, email, groups, enabled, leavesAt }) => [
    `  ${line}`,
    ...[number, name, username, email, groups?.join(', ')].map((value) => value ?? ''),
    enabled === false ? 'disabled' : leavesAt ? `until ${leavesAt.toISOString()}` : '',
  ]);
  const header = ['  LINE', 'NUMBER', 'NAME', 'USERNAME', 'E-MAIL', 'GROUPS', 'STATE'];
  return rows.length > 0 ? ['The first people, as we read them:', table([header, ...rows])] : [];
}

async function exportUsers(options: JsonOption): Promise<void> {
  const { usersCsv } = await import('../../directory/sources/files/export.ts');
  await withDirectory('read', async (directory) => {
    if (!options.json) return pipeline(usersCsv(directory), process.stdout, { end: false });
    const users = [];
    for await (const user of everything((page) => listUsers(directory, page))) users.push(publishUser(user));
    return print(options, users, '');
  });
}
