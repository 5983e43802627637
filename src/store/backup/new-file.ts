import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { type FileHandle, open, rename, rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { errorCodeOf } from '../../basics/system-error.ts';

const OWNER_ONLY = 0o600;

/** The file gets its name only once it is whole and on disk, and never takes the place of another. */
export async function writeNewFile<Result>(
  path: string,
  write: (file: FileHandle) => Promise<Result>,
): Promise<Result> {
  const taken = (): Error => new Error(`${path} exists already. Name a new file.`);
  if (existsSync(path)) throw taken();
  const partial = `${path}.${randomBytes(4).toString('hex')}.partial`;
  const file = await open(partial, 'ax', OWNER_ONLY).catch((cause: unknown) => {
    const code = errorCodeOf(cause);
    const reason = code === 'ENOENT' ? 'its folder does not exist' : `its folder cannot be written (${code})`;
    throw new Error(`Cannot create ${path}: ${reason}.`, { cause });
  });
  try {
    const result = await write(file);
    await file.sync();
    await file.close();
    // Claims the name, since renaming overwrites. A hard link would do both, but network shares often have none.
    await writeFile(path, '', { flag: 'wx', mode: OWNER_ONLY }).catch((error: unknown) => {
      throw errorCodeOf(error) === 'EEXIST' ? taken() : error;
    });
    await rename(partial, path);
    await syncFolder(dirname(path));
    return result;
  } finally {
    await file.close();
    await rm(partial, { force: true });
  }
}

async function syncFolder(path: string): Promise<void> {
  try {
    const folder = await open(path);
    await folder.sync().finally(() => folder.close());
  } catch {
    // Windows and some shares cannot.
  }
}
