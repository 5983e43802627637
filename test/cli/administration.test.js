import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findToken } from '../../src/directory/keys/api-tokens.ts';
import { runCommand } from '../support/command.js';
import { newNumber, useStack } from '../support/stack.js';
import { temporaryFolder } from '../support/temporary-folder.js';

const stack = useStack();
const run = (...args) => runCommand(args, { env: stack.environment });
const json = async (...args) => JSON.parse((await run(...args, '--json')).stdout);

test('a user is added with the serial from a profile query, changed, and erased only when confirmed', async () => {
  const number = newNumber();
  const added = await json(
    'users',
    'add',
    number,
    '--query-serial',
    '--name',
    'Anna',
    '--group',
    'staff',
    '--admin',
  );
  expect(added).toMatchObject({ serial: stack.phone(number).serialNumber, pinnedBy: 'profile_query' });
  const updated = await json('users', 'update', added.sub, '--name', '', '--username', 'Anna', '--no-admin');
  expect(updated).toMatchObject({ name: null, username: 'anna', admin: false, groups: ['staff'] });
  expect(await json('users', 'list', 'anna')).toMatchObject([{ sub: added.sub }]);
  expect((await run('users', 'erase', number)).code).toBe(2);
  expect((await run('users', 'erase', number, '--yes')).code).toBe(0);
  expect(await stack.store.users.get(added.sub)).toBeUndefined();
});

test('a changed serial is listed, and freeing the number ends access on the running server', async () => {
  const number = await stack.addUser();
  const { tokens } = await stack.signIn(number);
  stack.phone(number).swapSim({ recoveryCode: false });
  await stack.signIn(number);
  expect((await run('users', 'changed')).stdout).toMatch(
    new RegExp(`MID\\w+ +${stack.phone(number).serialNumber} .* shop`),
  );
  expect((await json('users', 'free', number)).number).toBeNull();
  await expect(stack.application.userinfo(tokens)).rejects.toMatchObject({ status: 401 });
});

test("a login's evidence goes from the audit log to mid verify", async () => {
  const number = await stack.addUser();
  await stack.signIn(number);
  const [record] = await json('audit', '--number', number, '--event', 'login');
  const file = join(temporaryFolder(), 'evidence.json');
  expect((await run('audit', 'evidence', '99999')).stderr).toContain('There is no audit record 99999');
  writeFileSync(file, (await run('audit', 'evidence', String(record.id))).stdout);
  expect(await json('mid', 'verify', file)).toMatchObject({ valid: true, serialNumber: record.serial });
  expect((await run('mid', 'verify', file, '--text', 'Something else')).code).toBe(1);
});

test('options of every kind are set and cleared, and groups show whom they admit', async () => {
  const flags = [
    '--no-pkce',
    '--receipt',
    '--group',
    'sales',
    '--country',
    'ch',
    'li',
    '--min-confidence',
    '0.9',
  ];
  const set = {
    requirePkce: false,
    receipt: true,
    groups: ['sales'],
    countries: ['CH', 'LI'],
    minConfidence: 0.9,
  };
  await stack.addApplication({ id: 'crm' });
  expect(await json('clients', 'update', 'crm', ...flags)).toMatchObject(set);
  const cleared = await json(
    'clients',
    'update',
    'crm',
    '--no-receipt',
    '--country',
    '',
    '--min-confidence',
    '',
  );
  expect(cleared).toMatchObject({ requirePkce: false, receipt: false, groups: ['sales'], countries: [] });
  expect(cleared).not.toHaveProperty('minConfidence');
  expect((await json('groups', 'add-member', 'sales', await stack.addUser())).groups).toEqual(['sales']);
  expect((await run('groups', 'list')).stdout).toMatch(/sales +1 +crm/);
});

test('a token works until it is revoked', async () => {
  const { token } = await json('tokens', 'create', 'monitoring', '--read-only');
  expect(await findToken(stack.store, token)).toMatchObject({ name: 'monitoring', readOnly: true });
  await run('tokens', 'revoke', 'monitoring');
  expect(await findToken(stack.store, token)).toBeUndefined();
});
