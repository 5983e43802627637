import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { failed, type Finding, ok, warning } from '../../basics/finding.ts';
import { printable } from '../../basics/printable.ts';
import { errorCodeOf, messageOf } from '../../basics/system-error.ts';
import type { StoreSettings } from '../../server/settings/settings.ts';
import { sqliteFileOf } from '../../store/connection/sqlite/file.ts';
import { rehearseStart } from '../../store/rehearsal.ts';
import { WrongSecretKeyError } from '../../store/vault.ts';

const IF_EXPECTED =
  'The first `serve`, `users` or `clients` command sets it up. If it should exist already, check DATABASE_URL and the working folder.';

/** Creates nothing and changes nothing. */
export async function checkDatabase({ DATABASE_URL: url, SECRET_KEY }: StoreSettings): Promise<Finding> {
  try {
    const file = url.startsWith('file:') ? sqliteFileOf(url) : undefined;
    if (file && !existsSync(file)) return checkPlaceFor(file);
    // A PostgreSQL URL may hold a password.
    const name = file ?? 'The PostgreSQL database';
    return (await rehearseStart(url, SECRET_KEY)) === 'empty'
      ? warning(`${name} opens, but is not set up yet.`, IF_EXPECTED)
      : ok(`${name} opens with SECRET_KEY.`);
  } catch (error) {
    if (error instanceof WrongSecretKeyError) {
      return failed(
        error.message,
        'Put the earlier SECRET_KEY back, or check that DATABASE_URL names the right database.',
      );
    }
    return failed(
      `It cannot be opened: ${printable(messageOf(error)) || errorCodeOf(error)}`,
      url.startsWith('file:')
        ? 'Check that DATABASE_URL names a database file, and that this user may write to it and its folder.'
        : 'Check host, port, user, password and database in DATABASE_URL, that the server runs, and that the user may create tables.',
    );
  }
}

function checkPlaceFor(file: string): Finding {
  let folder = dirname(file);
  while (!existsSync(folder) && folder !== dirname(folder)) folder = dirname(folder);
  if (!statSync(folder).isDirectory()) throw new Error(`${folder} is not a folder`);
  accessSync(folder, constants.W_OK);
  return warning(`${file} does not exist yet, and was not created.`, IF_EXPECTED);
}
