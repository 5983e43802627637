import { readdirSync, statSync } from 'node:fs';
import { ensureKeys } from '../../src/directory/keys/signing-keys.ts';
import { blankUser } from '../../src/directory/users/users.ts';
import { openStore } from '../../src/store/store.ts';
import { describeEachDatabase, dumpDatabase, newSqlite, runSql, SECRET_KEY } from '../support/databases.js';
import { freePort } from '../support/postgresql.js';
import { newNumber } from '../support/stack.js';
import { waitFor } from '../support/wait-for.js';

describeEachDatabase('the store', (newDatabase) => {
  let url, store;
  beforeEach(async () => (store = await openStore((url = await newDatabase()), SECRET_KEY)));
  afterEach(() => store.close());

  const someone = () => blankUser(newNumber(), new Date());

  test('a write made while another transaction is open survives its rollback', async () => {
    const [inside, outside] = [someone(), someone()];
    let acknowledged;
    const doomed = store.transaction(async (transaction) => {
      await transaction.users.create(inside);
      acknowledged = store.users.create(outside);
      // Gives the outside write every chance to slip into this transaction.
      for (let count = 0; count < 50; count++) await transaction.users.get(inside.id);
      throw new Error('Roll back');
    });
    await expect(doomed).rejects.toThrow('Roll back');
    expect(await acknowledged).toBe(true);
    expect(await runSql(url, 'SELECT id FROM users')).toEqual([{ id: outside.id }]);
  });

  test("so does one through Prisma's models, while one that they make inside is undone", async () => {
    const [inside, outside] = [someone(), someone()];
    for (const user of [inside, outside]) await store.users.create(user);
    await store.users.countAdmins();
    let acknowledged;
    const doomed = store.adminTransaction(async (transaction) => {
      await transaction.users.saveDetails({ ...inside, name: 'Inside' });
      acknowledged = store.users.saveDetails({ ...outside, name: 'Outside' });
      for (let count = 0; count < 50; count++) await transaction.users.countAdmins();
      throw new Error('Roll back');
    });
    await expect(doomed).rejects.toThrow('Roll back');
    await acknowledged;
    expect(await runSql(url, 'SELECT name FROM users WHERE name IS NOT NULL')).toEqual([{ name: 'Outside' }]);
  });

  test('a transaction that takes too long is undone, and can write no more', async () => {
    const late = store.transaction(async (transaction) => {
      await transaction.users.create(someone());
      await waitFor(() =>
        transaction.users.get('nobody').then(
          () => false,
          () => true,
        ),
      );
      await transaction.users.create(someone());
    }, 20);
    await expect(late).rejects.toThrow('transaction has ended');
    expect(await runSql(url, 'SELECT id FROM users')).toEqual([]);
  });

  test("while a write waits for another process's transaction, reading goes on", async () => {
    const [other, user] = [await openStore(url, SECRET_KEY), someone()];
    let waiting;
    await other.transaction(async (transaction) => {
      await transaction.users.create(user);
      waiting = store.users.create(user);
      expect(await store.users.get(user.id)).toBeUndefined();
    });
    expect(await waiting).toBe(false);
    await other.close();
  });

  test('of writes made at the same moment, one that fails takes no other with it, and none is made twice', async () => {
    const now = new Date();
    const results = await Promise.allSettled([
      store.counters.add('visits', now, 1000),
      store.counters.add(null, now, 1000),
      store.counters.add('visits', now, 1000),
    ]);
    expect(results.map(({ status }) => status)).toEqual(['fulfilled', 'rejected', 'fulfilled']);
    expect(await runSql(url, 'SELECT name, count FROM counters')).toEqual([{ name: 'visits', count: 2 }]);
  });

  test('a write is visible to another process as soon as it is acknowledged', async () => {
    const seen = async (user) => {
      await store.users.create(user);
      return runSql(url, `SELECT id FROM users WHERE id = '${user.id}'`);
    };
    const users = [someone(), someone(), someone()];
    expect(await Promise.all(users.map(seen))).toEqual(users.map(({ id }) => [{ id }]));
  });

  test('nobody reads what a transaction has not committed', async () => {
    const user = someone();
    let seen;
    const doomed = store.transaction(async (transaction) => {
      await transaction.users.create(user);
      seen = store.users.get(user.id);
      for (let count = 0; count < 50; count++) await transaction.users.get(user.id);
      throw new Error('Roll back');
    });
    await expect(doomed).rejects.toThrow('Roll back');
    expect(await seen).toBeUndefined();
  });

  test('of many serials offered for an empty pin, one is pinned', async () => {
    const user = someone();
    await store.users.create(user);
    const serials = Array.from({ length: 20 }, (_, index) => `MIDCHE${index}`);
    const wins = await Promise.all(
      serials.map((serial) =>
        store.users.swapPin(user.id, null, { serial, at: new Date(), by: 'first_login' }),
      ),
    );
    expect(serials.filter((_, index) => wins[index])).toEqual([(await store.users.get(user.id)).pin.serial]);
  });

  test('a user is read back as written, after reopening, and their number is theirs alone', async () => {
    const pin = {
      serial: 'MIDCHE1',
      certificate: null,
      at: new Date('2026-03-29T01:30:00.123Z'),
      by: 'admin',
    };
    const user = { ...someone(), name: "Zoë O'Brien'); DROP TABLE users; -- 😀", pin };
    await store.users.create(user);
    await store.close();
    store = await openStore(url, SECRET_KEY);
    expect(await store.users.getByNumber(user.msisdn)).toEqual(user);
    expect(await store.users.create({ ...someone(), msisdn: user.msisdn })).toBe(false);
  });

  test('a wrong SECRET_KEY is refused, and changes nothing', async () => {
    const before = await dumpDatabase(url);
    await expect(openStore(url, `${SECRET_KEY}?`)).rejects.toThrow('SECRET_KEY is not the one');
    expect(await dumpDatabase(url)).toBe(before);
  });

  test('a database from a newer version is refused', async () => {
    await runSql(url, "INSERT INTO migrations (name) VALUES ('9999-future.sql')");
    await expect(openStore(url, SECRET_KEY)).rejects.toThrow(/newer mobileid-oidc.*9999-future/);
  });

  test('starts that race for the first signing keys agree on one for each algorithm', async () => {
    await Promise.all([1, 2].map(() => ensureKeys({ store, clock: () => new Date() })));
    const keys = await store.signingKeys.dates();
    expect(keys.map(({ algorithm }) => algorithm)).toEqual(['RS256', 'PS256', 'ES256']);
  });
});

test('both databases have the same migrations', () => {
  expect(readdirSync('prisma/migrations/postgresql')).toEqual(readdirSync('prisma/migrations/sqlite'));
});

test('a new SQLite file is for its owner only', async () => {
  const url = newSqlite();
  await (await openStore(url, SECRET_KEY)).close();
  expect(statSync(url.slice('file:'.length)).mode & 0o777).toBe(0o600);
});

test('an unreachable database is named as the cause, without its password', async () => {
  const opening = openStore(`postgres://user:hunter2@127.0.0.1:${await freePort()}/none`, SECRET_KEY);
  await expect(opening).rejects.toThrow(
    /^Cannot open the database that DATABASE_URL names: (?!.*hunter2).*127\.0\.0\.1/,
  );
});
