import type { Command } from 'commander';
import type { Applied } from '../../directory/clients/clients-file.ts';
import type { Directory } from '../../directory/directory.ts';
import { loadEnvironment } from '../../server/settings/environment.ts';
import { withDirectory, withDirectoryOrEmpty } from '../shared/directory.ts';
import { readInputFile } from '../shared/input-file.ts';
import { type JsonOption, print } from '../shared/output.ts';

export function registerApply(clients: Command): void {
  clients
    .command('apply <file>')
    .description('add or change the applications that a YAML file lists, with secrets from the environment')
    .option('--dry-run', 'show what would change, and change nothing')
    .option('--json', 'print JSON')
    .action(apply);
}

async function apply(path: string, options: JsonOption & { dryRun?: boolean }): Promise<void> {
  const { applyClientsFile } = await import('../../directory/clients/clients-file.ts');
  const { MAX_FILE_BYTES } = await import('../../directory/clients/yaml-file.ts');
  const bytes = await readInputFile(path, MAX_FILE_BYTES);
  const act = (directory: Directory): Promise<Applied> =>
    applyClientsFile(directory, bytes, loadEnvironment(), options.dryRun);
  // This dry run makes its changes and undoes them.
  const applied = await (options.dryRun ? withDirectoryOrEmpty('change', act) : withDirectory('create', act));
  for (const warning of applied.warnings) process.stderr.write(`${warning}\n`);
  print(options, applied, inWords(applied));
}

function inWords({ dryRun, clients, notInFile }: Applied): string {
  const lines = clients.flatMap(({ id, action, changes }) => [
    `${id}: ${dryRun && action !== 'unchanged' ? 'would be ' : ''}${action}`,
    ...changes.map((line) => `  ${line}`),
  ]);
  if (clients.length === 0) lines.push('The file lists no clients.');
  if (notInFile.length > 0) lines.push(`Not in the file, and left alone: ${notInFile.join(', ')}`);
  if (dryRun) lines.push('This was a dry run: nothing was changed.');
  return lines.join('\n');
}
