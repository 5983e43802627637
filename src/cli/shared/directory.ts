import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { systemClock } from '../../basics/clock.ts';
import { type Directory, DirectoryError } from '../../directory/directory.ts';
import { readSettings, type StoreSettings, storeSettings } from '../../server/settings/settings.ts';
import type { Access } from '../../store/connection/driver.ts';
import { NoDatabaseError } from '../../store/connection/failures.ts';
import { openStore } from '../../store/store.ts';
import { UsageError } from './exit.ts';
import { operator } from './operator.ts';

type Act<Result> = (directory: Directory) => Promise<Result>;

/** Opens the database for one act of whoever runs the command. */
export async function withDirectory<Result>(access: Access, act: Act<Result>): Promise<Result> {
  return actOn(readSettings(storeSettings), access, act);
}

/** For a dry run. Where the real run would create the database, this one gets an empty one that is thrown away. */
export async function withDirectoryOrEmpty<Result>(
  access: Exclude<Access, 'create'>,
  act: Act<Result>,
): Promise<Result> {
  const settings = readSettings(storeSettings);
  try {
    return await actOn(settings, access, act);
  } catch (error) {
    if (!(error instanceof NoDatabaseError)) throw error;
    process.stderr.write(`${error.problem} This dry run is for a new database.\n`);
  }
  const folder = await mkdtemp(join(tmpdir(), 'mobileid-oidc-'));
  try {
    return await actOn({ ...settings, DATABASE_URL: `file:${join(folder, 'empty.db')}` }, 'create', act);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

async function actOn<Result>(settings: StoreSettings, access: Access, act: Act<Result>): Promise<Result> {
  const store = await openStore(
    settings.DATABASE_URL,
    settings.SECRET_KEY,
    settings.DATABASE_POOL_SIZE,
    access,
  );
  try {
    return await act({ store, clock: systemClock, actor: { name: operator() } });
  } catch (error) {
    throw error instanceof DirectoryError && error.code === 'invalid' ? new UsageError(error.message) : error;
  } finally {
    await store.close();
  }
}
