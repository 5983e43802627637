/** The package brings no types. This is the part of its documented interface that we use. */
declare module 'better-sqlite3' {
  export interface Statement {
    /** Whether it leaves the database as it is. */
    readonly readonly: boolean;
    /** Whether it gives rows. */
    readonly reader: boolean;
    raw(): this;
    columns(): { name: string; type: string | null }[];
    /** Rows are arrays after `raw`. */
    all(values: unknown[]): unknown[][];
    run(values: unknown[]): { changes: number };
  }

  export default class Database {
    constructor(path: string, options: { timeout: number });
    readonly inTransaction: boolean;
    prepare(text: string): Statement;
    exec(script: string): this;
    close(): this;
  }
}
