import { readFileSync } from 'node:fs';
import { describeEachDatabase, runSql } from '../support/databases.js';
import { useStack } from '../support/stack.js';

/** Each gives a function that says how many transactions have written since. */
const COMMIT_COUNTERS = {
  // In the write-ahead log, only a commit's last frame states the database's size.
  async file(url) {
    await runSql(url, 'PRAGMA wal_checkpoint(TRUNCATE)');
    return () => {
      const log = readFileSync(`${url.slice('file:'.length)}-wal`);
      let commits = 0;
      for (let frame = 32; frame < log.length; frame += 24 + log.readUInt32BE(8))
        commits += log.readUInt32BE(frame + 4) > 0;
      return commits;
    };
  },
  async postgres(url) {
    const tables = await runSql(url, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'");
    await runSql(
      url,
      `CREATE TABLE writers (id BIGINT);
       CREATE FUNCTION note() RETURNS trigger AS 'BEGIN INSERT INTO writers VALUES (txid_current()); RETURN NULL; END' LANGUAGE plpgsql;
       ${tables.map(({ tablename }) => `CREATE TRIGGER note AFTER INSERT OR UPDATE OR DELETE ON ${tablename} FOR EACH ROW EXECUTE FUNCTION note();`).join('')}`,
    );
    return async () => (await runSql(url, 'SELECT DISTINCT id FROM writers')).length;
  },
};

describeEachDatabase('a whole login', (newDatabase) => {
  const stack = useStack(async () => ({ database: await newDatabase() }));

  test('makes at most 9 commits, if the first status query has the signature', async () => {
    const numbers = [await stack.addUser(), await stack.addUser()];
    for (const number of numbers) stack.phone(number).configure({ answer: 'approve' });
    async function logIn(number) {
      const { visitor, request, page } = await stack.begin(number, {
        parameters: { scope: 'openid offline_access' },
      });
      return request.finish((await visitor.outcome(page)).callback);
    }
    // The very first login also stores the CA certificates.
    await logIn(numbers[0]);
    const url = stack.environment.DATABASE_URL;
    const commits = await COMMIT_COUNTERS[url.split(':')[0]](url);
    expect((await logIn(numbers[1])).refresh_token).toBeDefined();
    expect([stack.phone(numbers[1]).statusQueries, await commits()]).toEqual([1, 9]);
  });
});
