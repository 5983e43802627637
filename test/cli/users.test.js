import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runCommand } from '../support/command.js';
import { SECRET_KEY } from '../support/databases.js';
import { useStack } from '../support/stack.js';
import { temporaryFolder } from '../support/temporary-folder.js';

const stack = useStack();

const users = (...args) =>
  runCommand(['users', ...args], { env: { DATABASE_URL: stack.environment.DATABASE_URL, SECRET_KEY } });
const json = async (...args) => JSON.parse((await users(...args, '--json')).stdout);

test('a user is added with every detail, then shown and listed under any spelling of the number', async () => {
  const details = [
    '--name',
    ' Zoë Müller ',
    '--email',
    'zoe@example.com',
    '--group',
    'b',
    '--group',
    'a',
    '--admin',
  ];
  const added = await json('add', '079 555 00 01', '--serial', 'midche123', ...details);
  expect(added).toMatchObject({
    number: '+41795550001',
    name: 'Zoë Müller',
    email: 'zoe@example.com',
    groups: ['a', 'b'],
    admin: true,
    enabled: true,
    serial: 'MIDCHE123',
    pinnedBy: 'admin',
  });
  expect(await json('show', '0041795550001')).toEqual(added);
  expect((await users('list')).stdout).toMatch(/\+41795550001 +Zoë Müller +enabled +MIDCHE123/);
  const [record] = await stack.store.audit.list({ userId: added.sub }, 1);
  expect(record).toMatchObject({ event: 'user.added', actor: expect.stringMatching(/^cli:./) });
});

test('disable, enable and repin act on a running server', async () => {
  const number = await stack.addUser();
  const { tokens, claims } = await stack.signIn(number);
  expect((await json('disable', number)).enabled).toBe(false);
  await expect(stack.application.userinfo(tokens)).rejects.toMatchObject({ status: 401 });
  expect((await json('enable', number)).enabled).toBe(true);

  stack.phone(number).swapSim({ recoveryCode: false });
  expect((await stack.signIn(number)).error).toBe('identity_changed');
  expect((await users('show', number)).stdout).toMatch(`Refused serial  ${stack.phone(number).serialNumber}`);
  expect(await json('repin', number)).toMatchObject({
    serial: stack.phone(number).serialNumber,
    refusedSerials: [],
  });
  expect((await stack.signIn(number)).claims.sub).toBe(claims.sub);
});

test('what cannot be done exits with 1 and says why', async () => {
  const number = await stack.addUser();
  expect(await users('add', number)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('already is a user'),
  });
  expect(await users('repin', number)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('No serial was refused'),
  });
  expect(await users('show', '0795559999')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('no user'),
  });
});

test('wrong usage exits with 2 and names every fault', async () => {
  const { code, stderr } = await users(
    'add',
    '079',
    '--serial',
    '123',
    '--email',
    'nobody',
    '--name',
    'a\nb',
  );
  expect(code).toBe(2);
  expect(stderr).toMatch(
    /"079" is not a phone number[^]*line break[^]*"nobody"[^]*"123" is not a Mobile ID serial/,
  );
  expect((await users('add')).code).toBe(2);
});

test('a missing or wrong SECRET_KEY exits with 2, and no other setting is asked for', async () => {
  const missing = await runCommand(['users', 'list']);
  expect(missing.code).toBe(2);
  expect(missing.stderr.match(/\w+ is missing/g)).toEqual(['SECRET_KEY is missing']);
  const env = { DATABASE_URL: stack.environment.DATABASE_URL, SECRET_KEY: `${SECRET_KEY}!` };
  expect(await runCommand(['users', 'list'], { env })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('SECRET_KEY'),
  });
});

test.each(['utf8', 'utf16le'])(
  'a .env saved on Windows as %s is read, and the environment outranks it',
  async (encoding) => {
    const cwd = temporaryFolder();
    writeFileSync(
      join(cwd, '.env'),
      `\ufeffSECRET_KEY="${SECRET_KEY}"\r\nDATABASE_URL=nonsense\r\n`,
      encoding,
    );
    const env = { DATABASE_URL: stack.environment.DATABASE_URL };
    expect(await runCommand(['users', 'list'], { cwd, env })).toMatchObject({ code: 0, stderr: '' });
  },
);

test('a sub, names and attributes are set, and a sub for one client is replaced only when told to', async () => {
  const details = [
    '--sub',
    'Auth0|7',
    '--given-name',
    'Zoë',
    '--family-name',
    'Kim',
    '--attribute',
    'a=1',
    '--attribute',
    'b=x=y',
  ];
  await users('add', '079 555 07 07', ...details);
  await users('set-sub', 'Auth0|7', 'shop', 'one');
  expect((await users('set-sub', 'Auth0|7', 'shop', 'two')).stderr).toContain('--replace');
  const { sub, givenName, familyName, attributes, clientSubs } = await json(
    'update',
    'Auth0|7',
    '--attribute',
    'a=',
  );
  expect([sub, givenName, familyName, attributes, clientSubs]).toEqual([
    'Auth0|7',
    'Zoë',
    'Kim',
    { b: 'x=y' },
    { shop: 'one' },
  ]);
});

test('an external id and a leaving date are set, checked and cleared', async () => {
  const id = '7a1e0c52-0000-4000-8000-00000000000a';
  const given = ['--external-id', `{${id.toUpperCase()}}`, '--leaves-at', '2090-12-31T17:00+01:00'];
  expect(await json('add', '0795559001', ...given)).toMatchObject({
    externalId: id,
    leavesAt: '2090-12-31T16:00:00.000Z',
  });
  expect((await users('add', '0795559002', '--external-id', id)).stderr).toContain(
    'already is a user with the external id',
  );
  for (const vague of ['soon', '2090-12-31'])
    expect((await users('update', '0795559001', '--leaves-at', vague)).stderr).toContain(
      'is not a date with a time',
    );
  expect(await json('update', '0795559001', '--external-id', '', '--leaves-at', '')).toMatchObject({
    externalId: null,
    leavesAt: null,
  });
});
