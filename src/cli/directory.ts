import { systemClock } from '../basics/clock.ts';
import { type Directory, DirectoryError } from '../directory/directory.ts';
import { readSettings, storeSettings } from '../server/settings/settings.ts';
import { openStore } from '../store/store.ts';
import { UsageError } from './exit.ts';
import { operator } from './operator.ts';

/** Opens the database for one act of whoever runs the command. */
export async function withDirectory<Result>(act: (directory: Directory) => Promise<Result>): Promise<Result> {
  const settings = readSettings(storeSettings);
  const store = await openStore(settings.DATABASE_URL, settings.SECRET_KEY, settings.DATABASE_POOL_SIZE);
  try {
    return await act({ store, clock: systemClock, actor: { name: operator() } });
  } catch (error) {
    throw error instanceof DirectoryError && error.code === 'invalid' ? new UsageError(error.message) : error;
  } finally {
    await store.close();
  }
}
