import { escapeLiteral, type PoolClient } from 'pg';
import { type Grid, type OpenTransaction, TransactionEndedError, type TransactionKind } from '../driver.ts';
import type { Value } from '../sql.ts';
import { ask, PostgresqlChannel } from './statements.ts';

// Whatever the server's default: a statement must see what was committed while its transaction waited for a lock.
const BEGIN = 'BEGIN ISOLATION LEVEL READ COMMITTED';

/** If this instance is cut off, the server would keep its locks for hours, and the others would wait. */
const bounded = (lockWait: string): string =>
  `${BEGIN}; SET LOCAL lock_timeout = '${lockWait}'; SET LOCAL idle_in_transaction_session_timeout = '15s'`;

/** A brief one gives up well before the server looks for deadlocks, after a second, so an import is not their victim. */
export const OPENINGS: Record<TransactionKind | 'snapshot', string> = {
  brief: bounded('100ms'),
  admin: bounded('5s'),
  bulk: bounded('5s'),
  maintenance: BEGIN,
  snapshot: 'BEGIN ISOLATION LEVEL REPEATABLE READ',
};

/** Begins with its first statement, so that the opening and the first locks share a round trip. */
export class PostgresqlTransaction extends PostgresqlChannel implements OpenTransaction {
  readonly #client: PoolClient;
  readonly #opening: string;
  /** The latest query. The next one waits for it, and fails with it, as it would on the server. */
  #latest: Promise<unknown> | undefined;
  #ended = false;

  constructor(client: PoolClient, opening: string) {
    super();
    this.#client = client;
    this.#opening = opening;
  }

  grid(statement: string, values: Value[]): Promise<Grid> {
    if (this.#ended) return Promise.reject(new TransactionEndedError());
    const before = this.#latest ?? this.#client.query(this.#opening);
    const answer = before.then(() => ask(this.#client, statement, values));
    this.#latest = answer;
    return answer;
  }

  async lock(...names: string[]): Promise<void> {
    if (this.#ended) throw new TransactionEndedError();
    if (names.length === 0) return;
    // Several statements travel together only without parameters.
    const keys = names.map((name) => escapeLiteral(`mobileid-oidc ${name}`));
    const taking = keys.map((key) => `SELECT pg_advisory_xact_lock(hashtextextended(${key}, 0))`).join('; ');
    await (this.#latest =
      this.#latest?.then(() => this.#client.query(taking)) ??
      this.#client.query(`${this.#opening}; ${taking}`));
  }

  async commit(): Promise<void> {
    if (this.#ended) throw new TransactionEndedError();
    this.#ended = true;
    try {
      // After a failed statement, the server would answer COMMIT with a rollback and no error.
      await this.#latest?.then(() => this.#client.query('COMMIT'));
    } catch (error) {
      await this.#undo();
      throw error;
    }
    this.#client.release();
  }

  async rollback(): Promise<void> {
    if (this.#ended) return;
    this.#ended = true;
    await this.#undo();
  }

  async #undo(): Promise<void> {
    try {
      await this.#latest?.catch(() => {}).then(() => this.#client.query('ROLLBACK'));
      this.#client.release();
    } catch {
      // Closes it: whoever got it next could find themselves inside this transaction.
      this.#client.release(true);
    }
  }
}
