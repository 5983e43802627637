import type { Command } from 'commander';
import { type KeyStatus, listKeys, rotateKeys } from '../directory/signing-keys.ts';
import { withDirectory } from './directory.ts';
import { commandGroup } from './options.ts';
import { type JsonOption, printList } from './output.ts';

export function register(program: Command): void {
  const { command } = commandGroup(program, 'keys', 'manage the keys that sign ID tokens');
  command('list', 'list the published keys').action(async (options: JsonOption) => {
    printKeys(options, await withDirectory(listKeys));
  });
  command('rotate', 'publish new keys now, which sign from a day later')
    .option('--compromised', 'sign with the new keys at once, and withdraw all others')
    .action(async (options: JsonOption & { compromised?: boolean }) => {
      printKeys(options, await withDirectory((directory) => rotateKeys(directory, options)));
    });
}

function printKeys(options: JsonOption, keys: KeyStatus[]): void {
  const rows = keys.map(({ id, algorithm, state, signsFrom, signsUntil }) => [
    id,
    algorithm,
    state,
    signsFrom.toISOString(),
    signsUntil?.toISOString() ?? '',
  ]);
  printList(options, keys, ['KID', 'ALGORITHM', 'STATE', 'SIGNS FROM', 'UNTIL'], rows);
}
