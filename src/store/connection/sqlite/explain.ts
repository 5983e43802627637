import { errorCodeOf, messageOf } from '../../../basics/system-error.ts';
import { cannotOpen, cannotWrite, DatabaseFailure } from '../failures.ts';
import { sqliteFileOf } from './file.ts';
import { obstacleToWriting } from './permissions.ts';

const REBUILD = `Run \`npm rebuild better-sqlite3 --ignore-scripts=false\` in the project that has mobileid-oidc, after
\`npm install-scripts approve better-sqlite3\` if npm blocks it. For a global install, add \`--global --allow-scripts=better-sqlite3\`.`;

export function explainSqlite(url: string, error: unknown): DatabaseFailure {
  const [code = '', message] = [errorCodeOf(error), messageOf(error)];
  if (code === 'ERR_DLOPEN_FAILED' || message.includes('the bindings file')) {
    return new DatabaseFailure(
      "SQLite's driver has no binary that fits this Node.js: its install script did not run, or Node.js has changed since.",
      REBUILD,
      error,
    );
  }
  const path = sqliteFileOf(url);
  const reason = `${message} (${path})`;
  if (/^(?:SQLITE_(?:FULL|IOERR)|ENOSPC|EDQUOT)/.test(code))
    return cannotWrite(reason, 'Check that its disk has room, works, and is mounted writable.', error);
  const obstacle = /^SQLITE_(?:READONLY|CANTOPEN)/.test(code) ? obstacleToWriting(path) : undefined;
  return (
    obstacle ??
    cannotOpen(
      reason,
      'Check that DATABASE_URL names the right file, and that this user may write to it and its folder.',
      error,
    )
  );
}
