import { type Grid, type OpenTransaction, TransactionEndedError } from '../driver.ts';
import type { Value } from '../sql.ts';
import type { SqliteConnection } from './statements.ts';

/** One transaction's turn on the writing connection. */
export class SqliteTransaction implements OpenTransaction {
  readonly #connection: SqliteConnection;
  readonly #end: (keep: boolean) => Promise<void>;
  #ended = false;

  /** `end` hands the connection on, and settles when the commit that this one shares is over. */
  constructor(connection: SqliteConnection, end: (keep: boolean) => Promise<void>) {
    this.#connection = connection;
    this.#end = end;
  }

  async rows<Row>(statement: string, values?: Value[]): Promise<Row[]> {
    return this.#whileOpen().rows<Row>(statement, values);
  }

  async run(statement: string, values?: Value[]): Promise<number> {
    return this.#whileOpen().run(statement, values);
  }

  async grid(statement: string, values: Value[]): Promise<Grid> {
    return this.#whileOpen().grid(statement, values);
  }

  /** It has held the one write lock from its start. */
  async lock(): Promise<void> {
    this.#whileOpen();
  }

  async commit(): Promise<void> {
    if (this.#ended) throw new TransactionEndedError();
    this.#ended = true;
    await this.#end(true);
  }

  async rollback(): Promise<void> {
    if (this.#ended) return;
    this.#ended = true;
    await this.#end(false).catch(() => {});
  }

  #whileOpen(): SqliteConnection {
    // After some errors, such as a full disk, SQLite has rolled back already. A write would then be stored by itself.
    if (this.#ended || !this.#connection.handle.inTransaction) throw new TransactionEndedError();
    return this.#connection;
  }
}
