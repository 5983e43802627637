import { Client } from 'pg';
import { blankUser } from '../../src/directory/users/users.ts';
import { openStore } from '../../src/store/store.ts';
import { newPostgresql, newSqlite, runSql, SECRET_KEY } from '../support/databases.js';
import { describeNeeding } from '../support/prerequisites.js';
import { newNumber } from '../support/stack.js';
import { waitFor } from '../support/wait-for.js';

const someone = () => blankUser(newNumber(), new Date());

/** Opens a transaction, and gives a function that ends it. */
function hold(store) {
  return new Promise((opened) => {
    const ended = store.transaction(() => new Promise((end) => opened(() => (end(), ended))));
  });
}

describeNeeding(['postgresql'], 'contention on PostgreSQL', () => {
  let url, store, other, anna, beat;
  beforeAll(async () => {
    store = await openStore((url = await newPostgresql()), SECRET_KEY, 3);
    await (other = new Client(url)).connect();
  });
  beforeEach(async () => {
    for (const user of ([anna, beat] = [someone(), someone()])) await store.users.create(user);
  });
  afterAll(() => Promise.all([store.close(), other.end()]));

  const take = ({ id }) => other.query('UPDATE users SET admin = true WHERE id = $1', [id]);

  test('more writers than connections wait for a row, and others are served meanwhile', async () => {
    await other.query('BEGIN');
    await take(anna);
    let [tries, announced] = [0, 0];
    store.auditListeners.add(() => announced++);
    const disable = async ({ audit, users }) => {
      tries++;
      await audit.append({ at: new Date(), event: 'tried', outcome: 'success' });
      await users.update(anna.id, { enabled: false });
    };
    const waiting = [1, 2, 3, 4].flatMap(() => [
      store.transaction(disable),
      store.users.update(anna.id, { enabled: false }),
    ]);
    await waitFor(() => tries > 5);
    expect(await store.isUsable()).toBe(true);
    expect(await store.transaction(({ users }) => users.create(someone()))).toBe(true);
    await store.transaction(({ users }) => users.noteLogin(anna.id, new Date()));

    await other.query('COMMIT');
    await Promise.all(waiting);
    expect(await store.users.get(anna.id)).toMatchObject({ enabled: false, admin: true });
    expect([(await store.audit.list({ event: 'tried' }, 100)).length, announced]).toEqual([4, 4]);
  });

  test("an admin's change that loses a deadlock is made again", async () => {
    await other.query("BEGIN; SET LOCAL deadlock_timeout = '1min'");
    await take(beat);
    let tries = 0;
    let crossing;
    await store.adminTransaction(async ({ users }) => {
      await users.beginEpoch([anna.id]);
      if (++tries === 1) {
        crossing = take(anna).then(() => other.query('COMMIT'));
        await waitFor(async () => (await runSql(url, 'SELECT 1 FROM pg_locks WHERE NOT granted')).length);
      }
      await users.beginEpoch([beat.id]);
    });
    await crossing;
    expect(tries).toBe(2);
    for (const { id } of [anna, beat])
      expect(await store.users.get(id)).toMatchObject({ accessEpoch: 1, admin: true });
  });

  test('a transaction that swallows a failed statement is not taken for committed', async () => {
    const careless = store.transaction(async ({ users, counters }) => {
      await users.update(anna.id, { enabled: false });
      await counters.add(null, new Date(), 1).catch(() => {});
    });
    await expect(careless).rejects.toThrow('null');
    expect((await store.users.get(anna.id)).enabled).toBe(true);
  });

  test('the pool keeps to its size, and has room for finishing when all else queues', async () => {
    const ends = [await hold(store), await hold(store)];
    const queued = store.users.get(anna.id);
    await store.finishing.transaction(async ({ users }) => {
      expect(await users.get(anna.id)).toEqual(anna);
      expect(store.poolUsage()).toEqual({ size: 3, busy: 3, waiting: 1 });
    });
    for (const end of ends) await end();
    expect(await queued).toEqual(anna);
    expect(store.poolUsage()).toEqual({ size: 3, busy: 0, waiting: 0 });
  });
});

describe('contention on SQLite', () => {
  let url, store;
  beforeEach(async () => (store = await openStore((url = newSqlite()), SECRET_KEY)));
  afterEach(() => store.close());

  test('reads go past an open transaction, and finishing writes past the others', async () => {
    const end = await hold(store);
    const counts = [store, store, store.finishing].map(({ counters }) =>
      counters.add('turn', new Date(), 60_000),
    );
    expect(await store.counters.get('turn', new Date())).toBe(0);
    expect(store.poolUsage()).toEqual({ size: 1, busy: 1, waiting: 3 });
    await end();
    expect(await Promise.all(counts)).toEqual([2, 3, 1]);
  });

  test('transactions that arrive together share a commit, hear of it afterwards, and fail alone', async () => {
    const stored = async () => (await runSql(url, 'SELECT id FROM users')).length;
    const seenInside = [];
    const add = (fails) =>
      store
        .transaction(async ({ users }) => {
          await users.create(someone());
          seenInside.push(await stored());
          if (fails) throw new Error('Roll back');
        })
        .then(stored, ({ message }) => message);
    expect(await Promise.all([add(false), add(true), add(false)])).toEqual([2, 'Roll back', 2]);
    expect(seenInside).toEqual([0, 0, 0]);
  });

  test('when SQLite itself rolls a shared commit back, nobody is told of success', async () => {
    await runSql(
      url,
      "CREATE TRIGGER fault BEFORE INSERT ON counters BEGIN SELECT raise(ROLLBACK, 'full'); END",
    );
    const results = await Promise.allSettled([
      store.users.create(someone()),
      store.transaction(async ({ counters, users }) => {
        await counters.add('any', new Date(), 1).catch(() => {});
        await users.create(someone());
      }),
      store.users.create(someone()),
    ]);
    expect(results.map(({ status }) => status)).toEqual(['rejected', 'rejected', 'fulfilled']);
    expect(await runSql(url, 'SELECT id FROM users')).toHaveLength(1);
  });
});
