import { join } from 'node:path';
import Sqlite from 'better-sqlite3';

const hex = (bytes) => `lower(hex(randomblob(${bytes})))`;

/** What the benchmark needs of SQLite. It goes around the store, on connections of its own. */
export function sqliteEngine(folder) {
  return {
    name: 'sqlite',
    create: async (name) => `file:${join(folder, `${name}.db`)}`,
    async connect(url) {
      const database = new Sqlite(url.slice('file:'.length));
      return {
        run: async (sql) => database.exec(sql),
        rows: async (sql) => database.prepare(sql).all(),
        close: async () => database.close(),
      };
    },
    sql: {
      beforeSeeding: `PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF; PRAGMA foreign_keys = OFF;
        PRAGMA cache_size = -500000; PRAGMA temp_store = MEMORY`,
      // Otherwise the server's first checkpoint would have to sync it all.
      afterSeeding: 'PRAGMA synchronous = FULL; PRAGMA journal_mode = WAL',
      series: (count) =>
        `(WITH RECURSIVE up (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM up WHERE i + 1 < ${count}) SELECT i FROM up) AS series`,
      uuid: [4, 2, 2, 2, 6].map(hex).join(" || '-' || "),
      time: (milliseconds) => milliseconds,
      indexes:
        "SELECT name, tbl_name AS owner, sql FROM sqlite_master WHERE type = 'index' AND sql IS NOT NULL",
      triggers: "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = 'users'",
      fillSearch: `INSERT INTO user_search (number, user_id) SELECT rowid, id FROM users;
        INSERT INTO user_search_trigrams (rowid, search) SELECT rowid, search FROM users`,
      sizes: `SELECT tbl_name AS name, sum(pgsize) AS bytes FROM dbstat('main', 1) JOIN sqlite_master USING (name)
        GROUP BY tbl_name`,
    },
  };
}
