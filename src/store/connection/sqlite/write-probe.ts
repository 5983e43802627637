import { errorCodeOf } from '../../../basics/system-error.ts';
import { SqliteConnection } from './statements.ts';

/** More than the probe's cache holds, so that it goes to the disk without a commit. */
const BALLAST_BYTES = 128 * 1024;

/** Finds out whether the disk takes a write, on a connection of its own. It commits nothing and waits for nobody. */
export class WriteProbe {
  readonly #connection: SqliteConnection;
  #failure: unknown;

  constructor(path: string) {
    this.#connection = new SqliteConnection(path, 0);
  }

  /** Throws the cause. While someone else writes, such as an import, the last finding stands. */
  check(): void {
    const { handle } = this.#connection;
    try {
      handle.exec(`PRAGMA cache_size = 1; BEGIN IMMEDIATE;
        INSERT INTO jobs (name, due_at, state) VALUES ('write probe', 0, zeroblob(${BALLAST_BYTES}))`);
      this.#failure = undefined;
    } catch (error) {
      if (!errorCodeOf(error)?.startsWith('SQLITE_BUSY')) this.#failure = error;
    } finally {
      if (handle.inTransaction) handle.exec('ROLLBACK');
    }
    if (this.#failure) throw this.#failure;
  }

  close(): void {
    this.#connection.handle.close();
  }
}
