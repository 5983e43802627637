import { readdirSync, realpathSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openStore } from '../../src/store/store.ts';
import { runCommand } from '../support/command.js';
import { describeEachDatabase, dumpDatabase, newSqlite, SECRET_KEY } from '../support/databases.js';
import { temporaryFolder } from '../support/temporary-folder.js';

describe('in a folder without .env', () => {
  test.each(['users list', 'keys change-secret', 'serve', 'doctor'])(
    '%s says so, and suggests no new key',
    async (command) => {
      const cwd = realpathSync(temporaryFolder());
      const { code, stdout, stderr } = await runCommand(command.split(' '), { cwd });
      expect([code, stdout + stderr]).toEqual([2, expect.stringContaining(`There is no .env in ${cwd}.`)]);
      expect(stdout + stderr).toMatch(/SECRET_KEY is missing.*in the environment/s);
      expect(stdout + stderr).not.toContain('openssl rand');
    },
  );

  test('a wrong value from the environment is not blamed on that', async () => {
    const { stderr } = await runCommand(['users', 'list'], { env: { SECRET_KEY: 'short' } });
    expect(stderr).toContain('SECRET_KEY must have');
    expect(stderr).not.toContain('no .env');
  });
});

test('a .env without SECRET_KEY is told how to make one for a new database', async () => {
  const cwd = temporaryFolder();
  writeFileSync(join(cwd, '.env'), 'SECRET_KEY=\n');
  const { stderr } = await runCommand(['users', 'list'], { cwd });
  expect(stderr).toMatch(/For a new one.*openssl rand/);
  expect(stderr).not.toContain('no .env');
});

describe('with a mistyped SQLite path', () => {
  const env = { SECRET_KEY, DATABASE_URL: 'file:dta/a.db' };

  test.each(['users list', 'users export', 'audit', 'tokens revoke old', 'backup copy'])(
    '%s names the file, and creates nothing',
    async (command) => {
      const cwd = realpathSync(temporaryFolder());
      expect(await runCommand(command.split(' '), { cwd, env })).toEqual({
        code: 1,
        stdout: '',
        stderr: expect.stringContaining(`${join(cwd, 'dta/a.db')}, which does not exist`),
      });
      expect(readdirSync(cwd)).toEqual([]);
    },
  );

  test('a dry run names it, shows what a first run would do, and leaves nothing behind', async () => {
    const cwd = temporaryFolder();
    writeFileSync(join(cwd, 'people.csv'), 'number\n+41791234567\n');
    const options = { cwd, env: { ...env, TMPDIR: cwd } };
    expect(await runCommand(['users', 'import', 'people.csv', '--dry-run'], options)).toEqual({
      code: 0,
      stdout: expect.stringContaining('1 to add'),
      stderr: expect.stringMatching(/a\.db, which does not exist/),
    });
    expect(readdirSync(cwd)).toEqual(['people.csv']);
  });
});

describeEachDatabase('a database that was never set up', (newDatabase) => {
  test.each(['read', 'change'])('is named, and left empty, by work that would %s it', async (access) => {
    const url = await newDatabase();
    await dumpDatabase(url);
    const name = url.split('/').at(-1);
    await expect(openStore(url, SECRET_KEY, undefined, access)).rejects.toThrow(
      new RegExp(`${name}.*is empty`),
    );
    expect(await dumpDatabase(url)).toBe('{}');
  });
});

test('an empty file is not made into a database by reading it', async () => {
  const url = newSqlite();
  const path = url.slice('file:'.length);
  writeFileSync(path, '');
  await expect(openStore(url, SECRET_KEY, undefined, 'read')).rejects.toThrow('is empty');
  expect([statSync(path).size, readdirSync(join(path, '..'))]).toEqual([0, ['test.db']]);
});
