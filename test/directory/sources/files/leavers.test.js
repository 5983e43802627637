import { importUsers, previewImport } from '../../../../src/directory/sources/files/import.ts';
import { disableLeavers } from '../../../../src/directory/users/leavers.ts';
import { showUser } from '../../../../src/directory/users/user-lookup.ts';
import { addUser, updateUser } from '../../../../src/directory/users/users.ts';
import { describeEachDatabase } from '../../../support/databases.js';
import { newNumber, useStack } from '../../../support/stack.js';
import { workbook } from '../../../support/workbook.js';
import { file, useDirectories, usersOf } from './support.js';

const [ANNA, BEAT, CARA] = ['+41791000001', '+41791000002', '+41791000003'];

const at = (directory, time) => ({ ...directory, clock: () => new Date(time) });
const enabledIn = async (directory) =>
  (await usersOf(directory))
    .flatMap(({ number, enabled }) => (enabled ? number : []))
    .toSorted((one, other) => one.localeCompare(other));

describeEachDatabase('who is in and who is out', (newDatabase) => {
  const open = useDirectories(newDatabase);

  test('preview and result name who is enabled again, disabled or made an admin', async () => {
    const directory = await open();
    await addUser(directory, { number: ANNA, name: 'Anna', enabled: false });
    await addUser(directory, { number: BEAT, name: 'Beat' });
    const bytes = file(
      'Natel;Name;Aktiv;Admin',
      `${ANNA};Anna;ja;`,
      `${BEAT};Beat;nein;`,
      `${CARA};Cara;ja;ja`,
    );
    for (const run of [previewImport, importUsers]) {
      expect(await run(directory, bytes)).toMatchObject({
        people: [{ number: ANNA, name: 'Anna' }, { enabled: false }, { line: 4 }],
        enabledAgain: [{ number: ANNA, name: 'Anna' }],
        disabled: [{ number: BEAT, name: 'Beat' }],
        admins: [{ number: CARA, name: 'Cara' }],
      });
    }
    expect(await enabledIn(directory)).toEqual([ANNA, CARA]);
  });

  test('a file that takes a leaving date away says whose', async () => {
    const directory = await open();
    await addUser(directory, { number: ANNA, name: 'Anna', leavesAt: '2026-04-01T00:00Z' });
    const { notes } = await previewImport(directory, file('Natel;Austritt', `${ANNA};`));
    expect(notes).toContain(`Leaving dates that are removed or put off: Anna (${ANNA}).`);
  });

  test('rows without a number are skipped if asked, and a leaver among them is still disabled', async () => {
    const directory = await open();
    await addUser(directory, { number: BEAT, username: 'beat' });
    const bytes = file('mobile,username,enabled', `${ANNA},anna,true`, ',room,true', '-,beat,false');
    const refused = await importUsers(directory, bytes);
    expect(refused).toMatchObject({ applied: false, problemCount: 2 });
    expect(refused.problems[0].message).toContain('--skip-without-number');
    expect(await importUsers(directory, bytes, { skipWithoutNumber: true })).toMatchObject({
      added: 1,
      skipped: 2,
      disabled: [{ number: BEAT }],
    });
    expect(await enabledIn(directory)).toEqual([ANNA]);
  });

  test('users who are missing are listed, and disabled only if asked', async () => {
    const directory = await open();
    await importUsers(directory, file('number,name', `${ANNA},Anna`, `${BEAT},Beat`));
    const [bytes, disableMissing] = [file('number', ANNA), true];
    expect(await importUsers(directory, bytes)).toMatchObject({
      missing: [{ number: BEAT, name: 'Beat' }],
      missingCount: 1,
      disabled: [],
    });
    await expect(importUsers(directory, file('number'), { disableMissing })).rejects.toThrow(/names nobody/);
    expect(await importUsers(directory, file('number', ANNA, '0791'), { disableMissing })).toMatchObject({
      applied: false,
      disabled: [],
    });
    expect(await enabledIn(directory)).toEqual([ANNA, BEAT]);
    expect((await importUsers(directory, bytes, { disableMissing })).disabled).toMatchObject([
      { number: BEAT },
    ]);
    expect(await enabledIn(directory)).toEqual([ANNA]);
  });

  test('the last admin is lost neither by missing nor in a skipped row', async () => {
    const directory = { ...(await open()), keepsLastAdmin: true };
    await addUser(directory, { number: BEAT, username: 'beat', admin: true });
    const { notes } = await importUsers(directory, file('number', ANNA), { disableMissing: true });
    expect(notes.join()).toContain(`${BEAT} is not in the file, but stays enabled`);
    const { problems } = await importUsers(directory, file('number,username,enabled', ',beat,no'), {
      skipWithoutNumber: true,
    });
    expect(problems).toEqual([{ line: 2, message: expect.stringContaining('last admin') }]);
    expect(await enabledIn(directory)).toEqual([ANNA, BEAT]);
  });

  test('groups match in any case', async () => {
    const directory = await open();
    await addUser(directory, { number: ANNA, groups: ['staff'] });
    const report = await importUsers(
      directory,
      file('Natel;Gruppen', `${ANNA};Staff`, `${BEAT};STAFF, Vpn`, `${CARA};VPN`),
    );
    expect(report).toMatchObject({ added: 2, unchanged: 1 });
    expect(await directory.store.groups.list()).toEqual([
      { name: 'Vpn', members: 2 },
      { name: 'staff', members: 2 },
    ]);
  });

  test('an external id never passes to another number, nor a number to another id', async () => {
    const directory = await open();
    await addUser(directory, { number: ANNA, externalId: 'one' });
    for (const row of [`${BEAT},one`, `${ANNA},two`]) {
      const { problems } = await importUsers(directory, file('number,external_id', row));
      expect(problems).toEqual([{ line: 2, message: expect.stringContaining('external id') }]);
    }
  });

  test('a leaver is disabled when their last day ends, once', async () => {
    const directory = await open();
    await importUsers(directory, file('Natel;Austritt', `${ANNA};31.03.2026`, `${BEAT};`));
    await disableLeavers(at(directory, '2026-03-31T21:59Z'));
    expect(await enabledIn(directory)).toEqual([ANNA, BEAT]);
    const later = at(directory, '2026-03-31T22:00Z');
    await Promise.all([disableLeavers(later), disableLeavers(later)]);
    expect(await enabledIn(directory)).toEqual([BEAT]);
    expect(await directory.store.audit.list({ event: 'user.disabled' }, 10)).toHaveLength(1);

    await updateUser(later, ANNA, { enabled: true });
    await disableLeavers(later);
    expect(await enabledIn(directory)).toEqual([ANNA, BEAT]);
  });

  test('a leaver who cannot be disabled keeps no other in', async () => {
    const directory = { ...(await open()), keepsLastAdmin: true };
    await addUser(directory, { number: ANNA, admin: true, leavesAt: '2026-03-02T00:00Z' });
    await addUser(directory, { number: BEAT, leavesAt: '2026-03-03T00:00Z' });
    await expect(disableLeavers(at(directory, '2026-04-01'))).rejects.toThrow(/last admin/);
    expect(await enabledIn(directory)).toEqual([ANNA]);
  });
});

describeEachDatabase('following a staff list', (newDatabase) => {
  const stack = useStack(async () => ({ database: await newDatabase() }));

  test('a joiner gets in, keeps their sub and pin as a mover, and is out as a leaver', async () => {
    const number = newNumber();
    const send = (...cells) =>
      importUsers(
        stack.directory,
        workbook({
          Staff: [
            ['Natel', 'Vorname', 'Name', 'Gruppen', 'Austritt'],
            [number, 'Lea', ...cells],
          ],
        }),
      );
    await send('Roth', 'sales', '');
    const { claims, tokens } = await stack.signIn(number);
    const { pin } = await showUser(stack.directory, number);

    await send('Roth-Blanc', 'finance', '');
    expect(await showUser(stack.directory, number)).toMatchObject({
      id: claims.sub,
      pin,
      name: 'Lea Roth-Blanc',
      groups: ['finance'],
    });
    expect((await stack.application.userinfo(tokens)).sub).toBe(claims.sub);

    expect((await send('Roth-Blanc', 'finance', new Date('2020-01-31'))).disabled).toMatchObject([
      { number },
    ]);
    await expect(stack.application.userinfo(tokens)).rejects.toMatchObject({ status: 401 });
  });

  test('a leaving date that comes ends their tokens', async () => {
    const number = await stack.addUser({ leavesAt: '2090-01-01T00:00Z' });
    const { tokens } = await stack.signIn(number);
    await updateUser(stack.directory, number, { leavesAt: '2020-01-01T00:00Z' });
    await disableLeavers(stack.directory);
    await expect(stack.application.userinfo(tokens)).rejects.toMatchObject({ status: 401 });
  });
});
