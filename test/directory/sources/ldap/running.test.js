import { claimSync, lastRunOf } from '../../../../src/directory/sources/ldap/runs.ts';
import { examine } from '../../../../src/setup/doctor/doctor.ts';
import { runCommand } from '../../../support/command.js';
import { signInAdmin, textOf } from '../../../support/console.js';
import { describeEachDatabase } from '../../../support/databases.js';
import { outboxEmptied, useSmtp } from '../../../support/mail.js';
import { describeNeeding } from '../../../support/prerequisites.js';
import { useStack } from '../../../support/stack.js';
import { waitFor } from '../../../support/wait-for.js';
import { useFollower, useServer } from '../support/following.js';

describeEachDatabase('the schedule', (newDatabase) => {
  const stack = useStack(async () => ({ database: await newDatabase() }));

  test('gives each run to one of many instances', async () => {
    const winners = async () =>
      (await Promise.all([1, 2, 3, 4].map(() => claimSync(stack.store, 15, stack.clock())))).filter(Boolean)
        .length;
    expect([await winners(), await winners()]).toEqual([1, 0]);
    stack.clock.advance(15 * 60_000);
    expect(await winners()).toBe(1);
  });
});

describeNeeding(['slapd', 'openssl'], 'a sync', () => {
  const smtp = useSmtp();
  const server = useServer();
  const the = useFollower(server);
  const ldap = (args, env) => runCommand(['ldap', ...args], { env: { ...the.stack.environment, ...env } });

  test('runs by itself, and tells the admins once that it has stopped', async () => {
    const { stack } = the;
    const admin = await signInAdmin(stack, { email: 'admin@example.com' });
    const people = await Promise.all(['a', 'b', 'c', 'd'].map((uid) => the.person(uid)));
    await stack.restart({ LDAP_SYNC_MINUTES: '1', ...smtp().settings });
    const nextRun = async (last) => {
      stack.clock.advance(60_000);
      return waitFor(() => lastRunOf(stack.store).then((run) => run?.at > last.at && run));
    };
    const first = await waitFor(() => lastRunOf(stack.store));
    expect(textOf(await admin.get('/directory'))).toContain('4 read, 4 added');

    for (const { dn } of people.slice(1)) await server.admin.del(dn);
    const third = await nextRun(await nextRun(first));
    expect(third).toMatchObject({ stopped: expect.stringContaining('3 of 4'), succeededAt: first.at });
    await outboxEmptied(stack);
    expect(
      smtp()
        .to('admin@example.com')
        .filter(({ subject }) => subject.includes('LDAP')),
    ).toMatchObject([{ text: expect.stringContaining('3 of 4') }]);
    expect(await stack.store.audit.list({ event: 'ldap.stopped' }, 10)).toHaveLength(1);
    expect((await admin.get('')).html).toContain('data-sync-stopped');
    expect(textOf(await admin.get('/directory'))).toContain('lock out 3 of 4');
  });

  test('starts from the console, which shows what it manages and what is wrong', async () => {
    const admin = await signInAdmin(the.stack);
    const { number } = await the.person('anna', { mail: 'anna@example.com' });
    await the.person('eve', { cn: '<b>Eve</b>', mobile: '07 81 23 45 67' });
    await admin.post('/directory/sync');
    await waitFor(() => lastRunOf(the.stack.store));
    const page = await admin.get('/directory');
    expect([textOf(page).match(/for France/g).length, page.html.includes('<b>Eve')]).toEqual([1, false]);
    expect(textOf(await admin.get(/href="\/admin(\/users\/[^"]+)"/.exec(page.html)[1]))).toMatch(
      /This user cannot sign in.*for France/s,
    );
    const { id } = await the.user(number);
    expect(textOf(await admin.get(`/users/${id}`))).toContain(
      'It manages: state, name, family name, username, e-mail, number.',
    );
    expect(textOf(await admin.get(`/users/${id}/edit`)).match(/LDAP manages this/g)).toHaveLength(5);
  });

  test('is a command, with a dry run, and its users can be let go', async () => {
    const { number } = await the.person('anna');
    expect(await ldap(['sync', '--dry-run'])).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^add uid=anna.*Dry run: 1 read, 1 to add/s),
    });
    expect(await lastRunOf(the.stack.store)).toBeUndefined();
    expect(JSON.parse((await ldap(['sync', '--json'])).stdout)).toMatchObject({ applied: true, added: 1 });
    expect(await ldap(['sync'], { LDAP_PASSWORD: 'wrong' })).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('Nothing was changed'),
    });
    expect(await ldap(['sync'], { LDAP_URL: '' })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('LDAP_URL is missing'),
    });
    expect(await ldap(['forget'])).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('LDAP_URL is still set'),
    });
    expect(await the.user(number)).toMatchObject({ enabled: true, link: undefined });
  });

  test('doctor counts no landline, and a dry run shows the number of each newcomer', async () => {
    const { number } = await the.person('anna');
    await the.person('beat', { mobile: '+41 44 123 45 67' });
    const results = [];
    for await (const result of examine({ environment: the.stack.environment })) results.push(result);
    expect(results.find(({ check }) => check === 'ldap')).toMatchObject({
      status: 'warning',
      message: expect.stringContaining('Of 2 people, 1 are enabled'),
      advice: expect.stringContaining('beat'),
    });
    expect((await the.sync({}, { dryRun: true })).samples[0].changes).toContain(`number: "${number}"`);
  });

  test.each([
    [{}, 'ok', /over verified TLS. Of 1 people, 1 are enabled/],
    [{ LDAP_ATTR_NUMBER: 'pager' }, 'warning', /0 are enabled/],
    [{ LDAP_CA: '' }, 'failed', /LDAP_CA/],
  ])('is tried by doctor: %j is %s', async (settings, status, message) => {
    await the.person('anna');
    const results = [];
    for await (const result of examine({ environment: { ...the.stack.environment, ...settings } }))
      results.push(result);
    expect(results).toContainEqual(
      expect.objectContaining({ check: 'ldap', status, message: expect.stringMatching(message) }),
    );
  });
});
