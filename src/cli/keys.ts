import type { Command } from 'commander';
import { type KeyStatus, listKeys, rotateKeys } from '../directory/keys/signing-keys.ts';
import { readSettings, secretKey, storeSettings } from '../server/settings/settings.ts';
import { changeSecretKey } from '../store/secret-key.ts';
import { withDirectory } from './shared/directory.ts';
import { operator } from './shared/operator.ts';
import { commandGroup } from './shared/options.ts';
import { type JsonOption, print, printList } from './shared/output.ts';

const changeSettings = storeSettings.extend({
  NEW_SECRET_KEY: secretKey('the key to change to, of 32 or more random characters'),
});

export function register(program: Command): void {
  const { command } = commandGroup(program, 'keys', 'manage the keys that sign ID tokens, and SECRET_KEY');
  command('list', 'list the published keys').action(async (options: JsonOption) => {
    printKeys(options, await withDirectory('read', listKeys));
  });
  command('rotate', 'publish new keys now, which sign from a day later')
    .option('--compromised', 'sign with the new keys at once, and withdraw all others')
    .action(async (options: JsonOption & { compromised?: boolean }) => {
      printKeys(options, await withDirectory('change', (directory) => rotateKeys(directory, options)));
    });
  command('change-secret', 'move the database from SECRET_KEY to the setting NEW_SECRET_KEY').action(
    changeSecret,
  );
}

async function changeSecret(options: JsonOption): Promise<void> {
  const { DATABASE_URL, SECRET_KEY, NEW_SECRET_KEY } = readSettings(changeSettings);
  const by = { actor: operator(), at: new Date() };
  const changed = await changeSecretKey(DATABASE_URL, { from: SECRET_KEY, to: NEW_SECRET_KEY }, by);
  const lines = [
    changed
      ? 'The database now needs the new key.'
      : 'The database has that key already. Nothing was changed.',
    'Put it into SECRET_KEY, remove NEW_SECRET_KEY, and restart every instance.',
    'Keep the old key for as long as you keep backups that were made with it.',
  ];
  print(options, { changed }, lines.join('\n'));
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
