import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync, realpathSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { jest } from '@jest/globals';
import Sqlite from 'better-sqlite3';
import { checkDatabase } from '../../src/setup/doctor/database-check.ts';
import { startSimulator } from '../../src/simulator/simulator.ts';
import { openStore } from '../../src/store/store.ts';
import { runCommand, startCommand } from '../support/command.js';
import { dumpDatabase, newPostgresql, runSql, SECRET_KEY } from '../support/databases.js';
import { freePort } from '../support/postgresql.js';
import { describeNeeding } from '../support/prerequisites.js';
import { useStack } from '../support/stack.js';
import { temporaryFolder } from '../support/temporary-folder.js';
import { waitFor } from '../support/wait-for.js';

/** Root without its power over file modes. Another user might not be able to read the checkout. */
const through = process.getuid?.() === 0 ? ['setpriv', '--bounding-set=-all', '--inh-caps=-all'] : [];

async function setUp(url) {
  await (await openStore(url, SECRET_KEY)).close();
  return url;
}

describeNeeding(['util-linux'], 'SQLite', () => {
  let simulator, file, env;
  beforeAll(async () => (simulator = await startSimulator({ folder: temporaryFolder() })));
  afterAll(() => simulator.close());
  beforeEach(async () => {
    file = join(realpathSync(temporaryFolder()), 'a.db');
    const PORT = String(await freePort());
    const DATABASE_URL = await setUp(`file:${file}`);
    env = { ...simulator.settings, ISSUER: `http://127.0.0.1:${PORT}`, PORT, SECRET_KEY, DATABASE_URL };
  });
  afterEach(() => chmodSync(dirname(file), 0o700));
  const run = (...args) => runCommand(args, { env, through });

  test('a file that cannot be written fails doctor and serve in the same words, and can still be read', async () => {
    chmodSync(file, 0o444);
    const [doctor, serve] = await Promise.all([run('doctor', '--json'), run('serve')]);
    const { status, message, advice } = JSON.parse(doctor.stdout).checks.find(
      ({ check }) => check === 'database',
    );
    expect([doctor.code, status, message]).toEqual([
      1,
      'failed',
      expect.stringContaining(`may not write ${file}.`),
    ]);
    expect(advice).toMatch(/chown.*chmod/);
    expect(serve).toEqual({
      code: 1,
      stdout: '',
      stderr: expect.stringContaining(`${message}\n${advice}\n`),
    });
    expect(readdirSync(dirname(file))).toEqual(['a.db']);
    expect(await run('keys', 'list')).toMatchObject({ code: 0, stdout: 'There are none.\n' });
  });

  test('its folder and the files beside it are named too', async () => {
    for (const ending of ['-wal', '-shm']) writeFileSync(file + ending, '', { mode: 0o444 });
    chmodSync(dirname(file), 0o555);
    const { code, stderr } = await run('groups', 'add', 'staff');
    expect([code, stderr]).toEqual([
      1,
      expect.stringContaining(`on ${dirname(file)} and ${file}-wal and ${file}-shm.`),
    ]);
  });

  test('behind a folder that may not be entered, it is not said to be missing', async () => {
    chmodSync(dirname(file), 0);
    expect((await run('keys', 'list')).stderr).toContain(`may not write the folder ${dirname(file)},`);
  });

  test('/readyz is 503 while the disk takes no writes, and the log says why', async () => {
    const server = startCommand(['serve'], { env: { ...env, MID_HEARTBEAT: 'false' } });
    const limitFiles = (bytes) => execFileSync('prlimit', [`--pid=${server.pid}`, `--fsize=${bytes}:`]);
    const answers = (status) => waitFor(async () => (await fetch(`${env.ISSUER}/readyz`)).status === status);
    try {
      await server.printed(/"Ready"/);
      await answers(200);
      limitFiles(0);
      await answers(503);
      expect(await server.printed(/SQLITE_(?:IOERR|FULL).*Not ready/)).toBeTruthy();
      limitFiles('unlimited');
      await answers(200);
    } finally {
      await server.stop('SIGKILL');
    }
  });

  test("asking whether it is usable commits nothing, and does not wait for another's lock", async () => {
    const [store, other] = [
      await openStore(env.DATABASE_URL, SECRET_KEY),
      await openStore(env.DATABASE_URL, SECRET_KEY),
    ];
    const watcher = new Sqlite(file);
    try {
      const commitsOfOthers = () => watcher.pragma('data_version');
      const before = [await dumpDatabase(env.DATABASE_URL), commitsOfOthers()];
      expect(await store.isUsable()).toBe(true);
      expect([await dumpDatabase(env.DATABASE_URL), commitsOfOthers()]).toEqual(before);
      expect(await other.transaction(() => store.isUsable())).toBe(true);
    } finally {
      watcher.close();
      await Promise.all([store.close(), other.close()]);
    }
  });
});

describeNeeding(['postgresql'], 'PostgreSQL', () => {
  let owner, role;
  const stack = useStack(async () => {
    const url = new URL((owner = await setUp(await newPostgresql())));
    url.username = role = `role_${url.pathname.slice(1)}`;
    await runSql(owner, `CREATE ROLE ${role} LOGIN; CREATE TABLE not_ours (id INTEGER); ${grant()}`);
    return { database: url.href };
  });
  const grant = () =>
    `GRANT ALL ON ALL TABLES IN SCHEMA public TO ${role}; REVOKE ALL ON not_ours FROM ${role};
     REVOKE UPDATE ON audit_records, installation FROM ${role}`;
  const readiness = async () => (await fetch(`${stack.issuer}/readyz`)).status;

  async function expectOnlyReading(url, explanation) {
    const { status, message, advice } = await checkDatabase({ DATABASE_URL: url, SECRET_KEY });
    expect([status, `${message} ${advice}`]).toEqual(['failed', expect.stringMatching(explanation)]);
    await expect(openStore(url, SECRET_KEY)).rejects.toThrow(`${message}\n${advice}`);
    const store = await openStore(url, SECRET_KEY, undefined, 'read');
    expect(await store.clients.list().finally(() => store.close())).toHaveLength(1);
  }

  test('a role that does not own the tables can serve', async () => {
    expect((await stack.signIn(await stack.addUser())).claims).toBeDefined();
    expect(await readiness()).toBe(200);
  });

  test.each([
    ['INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public', /lacks privileges.*Connect as the owner/],
    ['UPDATE ON attempts', /may not UPDATE on attempts/],
  ])('without %s, it is not ready, does not start, and fails doctor', async (privileges, explanation) => {
    await runSql(owner, `REVOKE ${privileges} FROM ${role}`);
    try {
      expect(await readiness()).toBe(503);
      await expectOnlyReading(stack.environment.DATABASE_URL, explanation);
    } finally {
      await runSql(owner, grant());
    }
    expect(await readiness()).toBe(200);
  });

  test('a read-only server does not start, and fails doctor', () =>
    expectOnlyReading(`${owner}?options=-c default_transaction_read_only=on`, /read-only.*Name the primary/));

  test('after a write has met a full disk, it is not ready for a while', async () => {
    await runSql(
      owner,
      `CREATE FUNCTION no_room() RETURNS trigger AS $$ BEGIN RAISE disk_full; END $$ LANGUAGE plpgsql;
       CREATE TRIGGER no_room BEFORE INSERT ON users EXECUTE FUNCTION no_room()`,
    );
    await expect(stack.addUser()).rejects.toThrow('disk_full');
    expect(await readiness()).toBe(503);
    const now = performance.now.bind(performance);
    const later = jest.spyOn(performance, 'now').mockImplementation(() => now() + 60_000);
    expect(await readiness().finally(() => later.mockRestore())).toBe(200);
  });
});
