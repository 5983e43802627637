import type { Command } from 'commander';
import { z } from 'zod';
import type { Directory } from '../directory/directory.ts';
import { forgetLdap } from '../directory/sources/ldap/runs.ts';
import { syncLdap, type SyncReport } from '../directory/sources/ldap/sync.ts';
import { SettingsError } from '../server/settings/environment.ts';
import { ldapOf, ldapSettings } from '../server/settings/ldap-settings.ts';
import { readSettings } from '../server/settings/settings.ts';
import { andMore, consequenceLines } from './shared/consequences.ts';
import { withDirectory, withDirectoryOrEmpty } from './shared/directory.ts';
import { commandGroup } from './shared/options.ts';
import { type JsonOption, print, table } from './shared/output.ts';

type Options = JsonOption & { dryRun?: boolean; force?: boolean };

export function register(program: Command): void {
  const { command } = commandGroup(program, 'ldap', 'follow LDAP or Active Directory');
  command('sync', 'add, change and disable users as the directory says')
    .option('--dry-run', 'show what would change')
    .option('--force', 'go through, however many users it locks out')
    .action(sync);
  command('forget', 'let all users stop following it, so that another source can adopt them').action(
    async (options: JsonOption) => {
      const count = await withDirectory('change', forgetLdap);
      print(options, { forgotten: count }, `${count} users no longer follow LDAP. They stay as they are.`);
      if (readSettings(z.object({ LDAP_URL: z.string().optional() })).LDAP_URL)
        process.stderr.write('LDAP_URL is still set, so the next sync adopts whoever that directory has.\n');
    },
  );
}

async function sync(options: Options): Promise<void> {
  const ldap = ldapOf(readSettings(ldapSettings));
  if (!ldap) throw new SettingsError(['LDAP_URL is missing: the directory to follow']);
  const act = (directory: Directory): Promise<SyncReport> => syncLdap(directory, ldap, options);
  const report = await (options.dryRun ? withDirectoryOrEmpty('read', act) : withDirectory('create', act));
  print(
    options,
    report,
    linesOf(report, options)
      .map((line) => table([[line]]))
      .join('\n'),
  );
  if (report.stopped) process.exitCode = 1;
}

function linesOf(report: SyncReport, { dryRun }: Options): string[] {
  const { stopped, read, added, adopted, changed, skipped, problems, problemCount, samples } = report;
  const stop = stopped ? [`Nothing was changed. ${stopped}`] : [];
  if (stopped && !(dryRun && read + report.lockedOut > 0)) return stop;
  return [
    ...(dryRun
      ? [
          ...samples.map(({ entry, action, changes }) => `${action} ${entry}  ${changes.join('; ')}`),
          ...andMore(added + adopted + changed - samples.length),
        ]
      : []),
    ...consequenceLines(report),
    ...problems.map(({ entry, message }) => `Problem: ${entry}: ${message}`),
    ...andMore(problemCount - problems.length),
    dryRun
      ? `Dry run: ${read} read, ${added} to add, ${adopted} to adopt, ${changed} to change, ${skipped} left out.`
      : `${read} read, ${added} added, ${adopted} adopted, ${changed} changed, ${skipped} left out.`,
    ...stop,
  ];
}
