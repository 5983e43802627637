import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { describeEachDatabase, newPostgresql, runSql } from '../support/databases.js';
import { describeNeeding } from '../support/prerequisites.js';
import { startStack, useStack } from '../support/stack.js';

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

describeNeeding(['postgresql'], 'an idle instance', () => {
  test('asks the database at most five times a second', async () => {
    const database = new URL(await newPostgresql());
    const { port } = database;
    let queries = 0;
    const relay = createServer((ours) => {
      const theirs = connect(port, '127.0.0.1');
      ours
        .on('data', () => queries++)
        .pipe(theirs)
        .pipe(ours);
    }).listen(0, '127.0.0.1');
    await once(relay, 'listening');
    database.port = relay.address().port;
    const stack = await startStack({ database: database.href, settings: { MID_HEARTBEAT: 'true' } });
    await stack.signIn(await stack.addUser());

    // A rate needs a time. A slow machine can only lower it.
    const [before, since] = [queries, performance.now()];
    await sleep(4000);
    const perSecond = ((queries - before - 5) * 1000) / (performance.now() - since);
    await stack.close();
    relay.close();
    expect(perSecond).toBeLessThanOrEqual(5);
  });
});
