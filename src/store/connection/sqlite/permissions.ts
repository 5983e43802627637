import { accessSync, constants, existsSync, realpathSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { errorCodeOf } from '../../../basics/system-error.ts';
import { systemUser } from '../../../basics/system-user.ts';
import { cannotOpen, cannotWrite, type DatabaseFailure } from '../failures.ts';

const { R_OK, W_OK, X_OK } = constants;

/** False too if a folder on the way may not be entered, since the file may well be behind it. */
export function isAbsent(path: string): boolean {
  return refusalOf(path, constants.F_OK) === 'ENOENT';
}

/**
 * What keeps this user from writing the database, or from creating it. SQLite would open a file that it cannot write
 * without a word. Nothing is opened here, since that would drop this process's locks.
 */
export function obstacleToWriting(named: string): DatabaseFailure | undefined {
  // SQLite keeps its other files beside the target of a link.
  const path = existsSync(named) ? realpathSync(named) : named;
  let folder = dirname(path);
  while (!existsSync(folder) && folder !== dirname(folder)) folder = dirname(folder);
  if (!statSync(folder).isDirectory()) return cannotOpen(`${folder} is not a folder.`, 'Correct the path.');
  const files = [path, `${path}-wal`, `${path}-shm`].filter((file) => existsSync(file));
  const notFile = files.find((file) => statSync(file).isDirectory());
  if (notFile) return cannotOpen(`${notFile} is a folder.`, 'SQLite needs a file of that name.');

  const refused = [folder, ...files]
    .map((place) => ({ place, code: refusalOf(place, W_OK | (place === folder ? X_OK : R_OK)) }))
    // Another process removes the log files when it closes the database.
    .filter(({ code }) => code !== undefined && code !== 'ENOENT');
  if (refused.length === 0) return undefined;
  if (refused.some(({ code }) => code === 'EROFS')) {
    return cannotWrite(
      `${path} is on a read-only file system.`,
      'Mount it writable, or name a file elsewhere. Under systemd, put its folder into ReadWritePaths.',
    );
  }
  const user = systemUser();
  if (folder !== dirname(path)) {
    return cannotWrite(
      `the user ${user} can neither reach nor create ${path}, for lack of rights to ${folder}.`,
      `Run this as the service's user, or see that ${dirname(path)} exists, belongs to ${user} and can be reached.`,
    );
  }
  const places = refused.map(({ place }) => place);
  const names = places.map((place) =>
    place === folder ? `the folder ${folder}, where SQLite also makes a -wal and a -shm file` : place,
  );
  return cannotWrite(
    `the user ${user} may not write ${names.join(', nor ')}.`,
    `Run this as the service's user. If that is ${user}, use \`chown ${user}\` and \`chmod u+rwX\` on ${places.join(' and ')}.`,
  );
}

function refusalOf(path: string, mode: number): string | undefined {
  try {
    accessSync(path, mode);
    return undefined;
  } catch (error) {
    return errorCodeOf(error);
  }
}
