import type { Command } from 'commander';
import { readSettings, storeSettings } from '../server/settings/settings.ts';
import { backUp } from '../store/backup/backup.ts';
import type { BackupSummary } from '../store/backup/contents.ts';
import { restore } from '../store/backup/restore.ts';
import { operator } from './shared/operator.ts';
import { type JsonOption, print } from './shared/output.ts';

export function register(program: Command): void {
  program
    .command('backup <file>')
    .description('save the database to a new, encrypted file, also while the server runs')
    .option('--json', 'print JSON')
    .action(async (file: string, options: JsonOption) => {
      const { DATABASE_URL, SECRET_KEY } = readSettings(storeSettings);
      const summary = await backUp(DATABASE_URL, SECRET_KEY, file, new Date());
      print(
        options,
        publish(summary),
        `Saved to ${file} (${inWords(summary)}). Restoring it needs this SECRET_KEY.`,
      );
    });
  program
    .command('restore <file>')
    .description('fill an empty database, SQLite or PostgreSQL, from a backup')
    .option('--json', 'print JSON')
    .action(async (file: string, options: JsonOption) => {
      const { DATABASE_URL, SECRET_KEY } = readSettings(storeSettings);
      const by = { actor: operator(), at: new Date() };
      const summary = await restore(DATABASE_URL, SECRET_KEY, file, by);
      const lines = [
        `Restored the state of ${summary.createdAt} (${inWords(summary)}). Everyone must sign in again.`,
        'A backup holds no activation codes: invite again whoever had not used theirs.',
        'Whatever was disabled, removed or revoked after that time is back: do it again before you serve.',
      ];
      print(options, publish(summary), lines.join('\n'));
    });
}

function publish({ createdAt, rows }: BackupSummary): Record<string, string | number> {
  const { users = 0, clients = 0, audit_records: auditRecords = 0 } = rows;
  return { createdAt, users, clients, auditRecords };
}

function inWords(summary: BackupSummary): string {
  const { users, clients, auditRecords } = publish(summary);
  return `users: ${users}, clients: ${clients}, audit records: ${auditRecords}`;
}
