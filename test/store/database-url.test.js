import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { parseEnvText } from '../../src/server/settings/env-text.ts';
import { checkDatabase } from '../../src/setup/doctor/database-check.ts';
import { backUp } from '../../src/store/backup/backup.ts';
import { restore } from '../../src/store/backup/restore.ts';
import { changeSecretKey } from '../../src/store/secret-key.ts';
import { openStore } from '../../src/store/store.ts';
import { runCommand } from '../support/command.js';
import { newPostgresql, newSqlite, runSql, SECRET_KEY } from '../support/databases.js';
import { freePort } from '../support/postgresql.js';
import { describeNeeding } from '../support/prerequisites.js';
import { temporaryFolder } from '../support/temporary-folder.js';

const by = { actor: 'test', at: new Date() };
const newFile = () => join(temporaryFolder(), 'backup');

let backup, closed;
beforeAll(async () => {
  const url = newSqlite();
  await (await openStore(url, SECRET_KEY)).close();
  await backUp(url, SECRET_KEY, (backup = newFile()), by.at);
  closed = await freePort();
});

/** What every way into the database says, which must be the same. */
async function explanationOf(url) {
  const { message, advice } = await checkDatabase({ DATABASE_URL: url, SECRET_KEY });
  const errors = await Promise.all(
    [
      openStore(url, SECRET_KEY),
      openStore(url, SECRET_KEY, undefined, 'read'),
      backUp(url, SECRET_KEY, newFile(), by.at),
      restore(url, SECRET_KEY, backup, by),
      changeSecretKey(url, { from: SECRET_KEY, to: `new ${SECRET_KEY}` }, by),
    ].map((work) => work.catch((error) => error.message)),
  );
  expect(errors).toEqual(errors.map(() => `${message}\n${advice}`));
  expect(errors[0]).not.toMatch(/hunter|secret/);
  return errors[0];
}

test.each(['hunter#secret', 'hunter/secret', 'hunter?secret', 'hunter%ffsecret', 'a@hunter:x#secret'])(
  'the password %s, which makes the URL unreadable, is told how to be written',
  async (password) => {
    expect(await explanationOf(`postgres://me:${password}@127.0.0.1:${closed}/db`)).toMatch(
      /no valid URL.*%23/s,
    );
  },
);

test.each(['#', '/', '?'])(
  'a password whose start passes for a port before a %s is not shown',
  async (mark) => {
    // The user's name is then taken for the host.
    const explanation = await explanationOf(`postgres://127.0.0.1:${closed}${mark}secret@127.0.0.1/db`);
    expect(explanation).toMatch(/password seems to hold.*%23/s);
    expect(explanation).not.toContain(String(closed));
  },
);

test.each([
  // No resolver is asked for a label this long.
  ['an unknown host', () => `postgres://me:secret@${'x'.repeat(64)}.invalid/db`, /host was not found/],
  [
    'a closed port',
    () => `postgres://me:hunter@secret@127.0.0.1:${closed}/db`,
    /nothing accepts.*127\.0\.0\.1/,
  ],
  ['an @ in a parameter', () => `postgres://127.0.0.1:${closed}/db?password=a@secret`, /nothing accepts/],
  [
    'a missing CA file',
    () => `postgres://me:secret@127.0.0.1:${closed}/db?sslrootcert=no.pem`,
    /no\.pem.*parameters/s,
  ],
  ['a port that is no number', () => 'postgres://me:secret@127.0.0.1/db?port=x', /port is no number/],
  ['a relative path after file://', () => 'file://data/a.db', /no absolute path.*file:\.\//s],
  ['a folder', () => `file:${temporaryFolder()}`, /is a folder/],
])('%s is explained', async (_, url, explanation) => {
  expect(await explanationOf(url())).toMatch(explanation);
});

test.each([
  ['DATABASE_URL=postgres://me:12#34@db/a # ours', 'postgres://me:12#34@db/a'],
  ['export DATABASE_URL = postgres://me:#a#@db/a\r\n', 'postgres://me:#a#@db/a'],
  ['DATABASE_URL=postgres://me:pw@db/a#ours', 'postgres://me:pw@db/a'],
  ['DATABASE_URL=postgres://db/a # ask me@example.com', 'postgres://db/a'],
])('in .env, %j is read as %s', (text, url) => {
  expect(parseEnvText(text)).toEqual({ DATABASE_URL: url });
});

test('restore explains an unquoted # in .env', async () => {
  const cwd = temporaryFolder();
  const url = `postgres://127.0.0.1:${closed}#secret@127.0.0.1/db`;
  writeFileSync(join(cwd, '.env'), `SECRET_KEY=${SECRET_KEY}\nDATABASE_URL=${url}\n`);
  expect(await runCommand(['restore', backup], { cwd })).toMatchObject({
    code: 1,
    stderr: `${await explanationOf(url)}\n`,
  });
});

describeNeeding(['postgresql'], 'a PostgreSQL server', () => {
  let database;
  const as = (credentials) => database.replace('//test@', `//${credentials}@`);
  beforeAll(async () => {
    await runSql((database = await newPostgresql()), 'CREATE ROLE guarded LOGIN SUPERUSER');
  });
  afterAll(() => runSql(database, 'DROP OWNED BY guarded; DROP ROLE guarded'));

  test.each([
    ['a wrong password', () => as('guarded:secret'), /refused the password of "guarded".*%25/s],
    ['no password', () => as('guarded'), /wants a password/],
    ['an unknown user', () => as('stranger:secret'), /"stranger" does not exist/],
    ['a missing database', () => `${as('test:secret')}_not`, /no database "test_\w+_not".*createdb/s],
    ['TLS that it lacks', () => `${database}?sslmode=verify-full`, /Check sslmode/],
  ])('explains %s', async (_, url, explanation) => {
    await runSql(database, "ALTER ROLE guarded PASSWORD 'another'");
    expect(await explanationOf(url())).toMatch(explanation);
  });

  test('is not left waiting for a password that the URL lacks', async () => {
    const sockets = () => process.getActiveResourcesInfo().filter((kind) => kind === 'TCPSocketWrap').length;
    const before = sockets();
    await expect(openStore(as('guarded'), SECRET_KEY)).rejects.toThrow('wants a password');
    await setImmediate().then(setImmediate);
    expect(sockets()).toBeLessThanOrEqual(before);
  });

  test.each([
    ['a@b', () => as('guarded:a@b')],
    ['100%sure', () => as('guarded:100%sure')],
    ['#/?@%', () => as('guarded:%23%2F%3F%40%25')],
    ['a/b@c', () => `${as('guarded')}?password=a/b@c`],
  ])('takes the password %s', async (password, url) => {
    await runSql(database, `ALTER ROLE guarded PASSWORD '${password}'`);
    const store = await openStore(url(), SECRET_KEY);
    expect(await store.isUsable().finally(() => store.close())).toBe(true);
  });
});
