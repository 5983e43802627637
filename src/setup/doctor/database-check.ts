import { existsSync } from 'node:fs';
import { failed, type Finding, ok, warning } from '../../basics/finding.ts';
import type { StoreSettings } from '../../server/settings/settings.ts';
import { explain } from '../../store/connection/database.ts';
import { sqliteFileOf } from '../../store/connection/sqlite/file.ts';
import { obstacleToWriting } from '../../store/connection/sqlite/permissions.ts';
import { rehearseStart } from '../../store/rehearsal.ts';
import { WrongSecretKeyError } from '../../store/vault.ts';

const IF_EXPECTED =
  'The first `serve`, `users add` or `clients add` sets it up. If it should exist already, check DATABASE_URL and the working folder.';

/** Creates nothing and changes nothing. */
export async function checkDatabase({ DATABASE_URL: url, SECRET_KEY }: StoreSettings): Promise<Finding> {
  try {
    const file = url.startsWith('file:') ? sqliteFileOf(url) : undefined;
    if (file && !existsSync(file)) return checkPlaceFor(file);
    // A PostgreSQL URL may hold a password.
    const name = file ?? 'The PostgreSQL database';
    return (await rehearseStart(url, SECRET_KEY)) === 'empty'
      ? warning(`${name} opens, but is not set up yet.`, IF_EXPECTED)
      : ok(`${name} opens with SECRET_KEY, and can be written.`);
  } catch (error) {
    if (error instanceof WrongSecretKeyError) {
      return failed(
        error.message,
        'Put the earlier SECRET_KEY back, or check that DATABASE_URL names the right database.',
      );
    }
    const { problem, advice } = await explain(url, error);
    return failed(problem, advice);
  }
}

function checkPlaceFor(file: string): Finding {
  const obstacle = obstacleToWriting(file);
  if (obstacle) throw obstacle;
  return warning(`${file} does not exist yet, and was not created.`, IF_EXPECTED);
}
