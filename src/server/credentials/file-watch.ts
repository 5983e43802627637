import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Logger } from 'pino';
import type { Clock } from '../../basics/clock.ts';
import { messageOf } from '../../basics/system-error.ts';
import { SettingsError } from '../settings/environment.ts';

/** Files that stay as they are can become usable, as a certificate does when its time begins. */
const RETRY_MS = 60_000;

export interface Watched {
  /** What the log calls it. */
  name: string;
  /** Files, or folders of files. */
  paths: string[];
  /** Puts what they hold now to use, and says whether that differs. Throws, and changes nothing, if it is unusable. */
  load(): boolean;
}

/** Gives a function that takes one look. Polled, since file events miss the swapped links of mounted secrets. */
export function fileWatch(watched: Watched, clock: Clock, log: Logger): () => Promise<void> {
  let seen: string | undefined;
  let loadAt = Infinity;
  let logged: string | undefined;
  return async () => {
    const stamp = await stampOf(watched.paths);
    if (stamp !== seen) {
      // A copy may be under way, so only files that look the same twice are read.
      [seen, loadAt, logged] = [stamp, 0, undefined];
      return;
    }
    if (clock().getTime() < loadAt) return;
    try {
      if (watched.load()) log.info(`Took up a change of ${watched.name}`);
      loadAt = Infinity;
    } catch (error) {
      const cause = error instanceof SettingsError ? error.problems.join('; ') : messageOf(error);
      if (cause !== logged)
        log.error({ cause }, `Refused a change of ${watched.name}, and went on as before`);
      [loadAt, logged] = [clock().getTime() + RETRY_MS, cause];
    }
  };
}

async function stampOf(paths: string[]): Promise<string> {
  const inside = await Promise.all(
    paths.map(async (path) => (await readdir(path).catch(() => [])).map((name) => join(path, name))),
  );
  const stamps = [...paths, ...inside.flat().toSorted()].map((path) =>
    stat(path).then(
      ({ ino, size, mtimeMs, ctimeMs }) => [path, ino, size, mtimeMs, ctimeMs].join(),
      messageOf,
    ),
  );
  return (await Promise.all(stamps)).join('\n');
}
