import { forgetLdap } from '../../../../src/directory/sources/ldap/runs.ts';
import { addGroup } from '../../../../src/directory/users/groups.ts';
import { listChangedSerials, freeNumber } from '../../../../src/directory/users/serials/changed-serials.ts';
import { setUserEnabled, updateUser } from '../../../../src/directory/users/users.ts';
import { describeEachDatabase } from '../../../support/databases.js';
import { describeNeeding } from '../../../support/prerequisites.js';
import { connectScim } from '../../../support/scim.js';
import { newNumber } from '../../../support/stack.js';
import { stillWorks, useFollower, useServer } from '../support/following.js';

const LOCKED = { pwdAccountLockedTime: '000001010000Z' };
const UNLOCKED = { pwdAccountLockedTime: [] };
const SERIALS = { LDAP_ATTR_SERIAL: 'description' };

describeNeeding(['slapd', 'openssl'], 'OpenLDAP', () => {
  const server = useServer();

  describeEachDatabase('its people', (newDatabase) => {
    const the = useFollower(server, newDatabase);

    test('a joiner signs in, a mover keeps sub and pin, and a leaver is out at once', async () => {
      const { stack } = the;
      await the.person('stays');
      const details = {
        cn: 'Zoë Müller',
        givenName: 'Zoë',
        sn: 'Müller',
        mail: 'zoe@example.com',
        preferredLanguage: 'fr-CH',
      };
      const { dn, number } = await the.person('zoe', details);
      await the.group('staff', await the.group('sales', dn));
      expect(await the.sync()).toMatchObject({ applied: true, read: 2, added: 2, problems: [] });
      const login = await stack.signIn(number);
      const joined = await the.user(number);
      expect(joined).toMatchObject({
        id: login.claims.sub,
        name: 'Zoë Müller',
        familyName: 'Müller',
        username: 'zoe',
        email: 'zoe@example.com',
        language: 'fr',
        groups: ['sales', 'staff'],
      });
      expect(await the.sync()).toMatchObject({ added: 0, changed: 0 });

      const moved = { dn: `uid=zmeier,${the.base}`, number: newNumber() };
      await server.admin.modifyDN(dn, moved.dn);
      await server.set(moved.dn, { mobile: moved.number, sn: 'Meier', mail: [] });
      await the.group('audit', moved.dn);
      expect(await the.sync()).toMatchObject({ added: 0, changed: 1 });
      expect(await the.user(moved.number)).toMatchObject({
        id: joined.id,
        pin: joined.pin,
        username: 'zmeier',
        familyName: 'Meier',
        email: null,
        groups: ['audit'],
      });
      expect((await stack.signIn(moved.number)).error).toBe('identity_changed');
      expect(await stillWorks(stack, login)).toBe(true);

      await server.admin.del(moved.dn);
      expect((await the.sync()).disabled).toEqual([{ number: moved.number, name: 'Zoë Müller' }]);
      expect(await stillWorks(stack, login)).toBe(false);
      expect(await the.user(moved.number)).toMatchObject({
        enabled: false,
        pin: joined.pin,
        groups: [],
        link: { status: 'gone' },
      });
      const records = (await stack.store.audit.list({ userId: joined.id }, 100)).toReversed();
      expect(records.filter(({ actor }) => actor === 'ldap').map(({ event }) => event)).toEqual([
        'user.added',
        'user.changed',
        'user.changed',
        'user.disabled',
      ]);
      expect(records.find(({ event }) => event === 'login').evidenceId).toEqual(expect.any(Number));
    });

    test("the source undoes its own disable, and never an admin's", async () => {
      const people = [await the.person('a'), await the.person('b'), await the.person('c')];
      const enabled = () => Promise.all(people.map(async ({ number }) => (await the.user(number)).enabled));
      await the.sync();
      await setUserEnabled(the.stack.directory, people[1].number, false);
      for (const { dn } of people) await server.set(dn, LOCKED);
      await the.sync({}, { force: true });
      expect(await enabled()).toEqual([false, false, false]);
      await setUserEnabled(the.stack.directory, people[2].number, false);
      for (const { dn } of people) await server.set(dn, UNLOCKED);
      expect((await the.sync()).enabledAgain).toEqual([{ number: people[0].number, name: 'a' }]);
      expect(await enabled()).toEqual([true, false, false]);
    });

    test('two people can swap numbers, and a leaver gives theirs to a successor who is another user', async () => {
      const [a, b, leaver] = [await the.person('a'), await the.person('b'), await the.person('leaver')];
      await the.sync();
      const former = await the.user(leaver.number);
      await server.set(a.dn, { mobile: b.number });
      await server.set(b.dn, { mobile: a.number });
      await server.set(leaver.dn, LOCKED);
      await the.person('successor', { mobile: leaver.number });
      expect((await the.sync()).problems).toEqual([]);
      expect([(await the.user(a.number)).username, (await the.user(b.number)).username]).toEqual(['b', 'a']);
      expect(await the.user(former.id)).toMatchObject({ msisdn: null, enabled: false });
      expect(await the.sync()).toMatchObject({ changed: 0 });
      expect(await the.user(leaver.number)).toMatchObject({ username: 'successor', enabled: true });
    });

    test('a serial pins only where none is, and another one goes to the queue, once', async () => {
      const { dn, number } = await the.person('anna', { description: 'mid:<sn>MIDCHE0000000001' });
      await the.sync(SERIALS);
      const { pin } = await the.user(number);
      expect(pin).toMatchObject({ serial: 'MIDCHE0000000001', by: 'directory' });
      for (const description of ['MIDCHE0000000002', [], 'MIDCHE0000000002', 'nonsense']) {
        await server.set(dn, { description });
        await the.sync(SERIALS);
        expect((await the.user(number)).pin).toEqual(pin);
      }
      expect((await listChangedSerials(the.stack.directory)).items).toMatchObject([
        { serial: 'MIDCHE0000000002' },
      ]);
      expect(await the.stack.store.audit.list({ event: 'serial.proposed' }, 10)).toHaveLength(1);
    });
  });

  describe('its rules', () => {
    const the = useFollower(server);
    const problemOf = async (who) => (await the.user(who)).link.problem;

    test.each([
      ['a French spelling', '07 81 23 45 67', /\+33 7 81 23 45 67 for France/],
      ['a landline', '044 668 18 00', /no mobile number/],
      ['text', 'ask the office', /not a phone number/],
      ['two numbers', ['+41797000001', '+41797000002'], /several mobile numbers/],
    ])('%s locks that one user out, and says why', async (_, mobile, cause) => {
      const [anna, other] = [await the.person('anna'), await the.person('other')];
      await the.sync();
      const login = await the.stack.signIn(anna.number);
      await server.set(anna.dn, { mobile });
      await server.set(other.dn, { sn: 'Changed' });
      expect((await the.sync()).problems).toEqual([
        { entry: anna.dn, message: expect.stringMatching(cause) },
      ]);
      expect(await the.user(login.claims.sub)).toMatchObject({
        msisdn: null,
        link: { problem: expect.stringMatching(cause) },
      });
      expect([await stillWorks(the.stack, login), (await the.user(other.number)).familyName]).toEqual([
        false,
        'Changed',
      ]);
      await server.set(anna.dn, { mobile: anna.number });
      await the.sync();
      expect([(await the.stack.signIn(anna.number)).claims.sub, await problemOf(anna.number)]).toEqual([
        login.claims.sub,
        null,
      ]);
    });

    test("whoever enters a colleague's number locks only themselves out", async () => {
      const [victim, thief] = [await the.person('victim'), await the.person('thief')];
      await the.sync();
      const { id } = await the.user(thief.number);
      await server.set(thief.dn, { mobile: victim.number });
      await the.sync();
      expect(await the.user(victim.number)).toMatchObject({ username: 'victim', link: { problem: null } });
      expect(await the.user(id)).toMatchObject({
        msisdn: null,
        link: { problem: `Another user has the number ${victim.number}.` },
      });
    });

    test('two newcomers with one number both go without', async () => {
      const { number } = await the.person('a');
      await the.person('b', { mobile: number });
      expect(await the.sync()).toMatchObject({ added: 2, problemCount: 2 });
      await expect(the.user(number)).rejects.toMatchObject({ code: 'not_found' });
    });

    test('a number that an admin has freed does not come back', async () => {
      const { dn, number } = await the.person('anna');
      await the.sync();
      const { id } = await freeNumber(the.stack.directory, number);
      await the.sync();
      expect([(await the.user(id)).msisdn, await problemOf(id)]).toEqual([
        null,
        expect.stringContaining('their number was freed'),
      ]);
      await server.set(dn, { mobile: '079 700 00 03' });
      await the.sync();
      expect((await the.user(id)).msisdn).toBe('+41797000003');
    });

    test('a serial that cannot be read keeps a first login from pinning one', async () => {
      const { number } = await the.person('anna', { description: 'MID CHE ?' });
      expect((await the.sync(SERIALS)).problems[0].message).toContain('not a Mobile ID serial');
      await expect(the.user(number)).rejects.toMatchObject({ code: 'not_found' });
    });

    test.each(['admin', 'helpdesk'])(
      'someone with the role %s can be disabled, and no more',
      async (role) => {
        const number = await the.stack.addUser({ role, username: 'boss', email: 'boss@example.com' });
        const { dn } = await the.person('boss', { mobile: number, mail: 'boss@example.com' });
        await the.sync();
        await server.set(dn, {
          mobile: newNumber(),
          mail: 'thief@example.com',
          description: 'MIDCHE0000000009',
          sn: 'New',
        });
        await the.sync(SERIALS);
        expect(await the.user(number)).toMatchObject({
          email: 'boss@example.com',
          pin: null,
          familyName: 'New',
          link: { problem: expect.stringContaining('only an admin') },
        });
        for (const state of [LOCKED, UNLOCKED]) {
          await server.set(dn, state);
          await the.sync();
          expect((await the.user(number)).enabled).toBe(false);
        }
      },
    );

    test('an existing user is adopted with sub, pin, groups and what the directory lacks', async () => {
      const number = await the.stack.addUser({
        serial: 'MIDCHE0000000001',
        email: 'anna@example.com',
        groups: ['local'],
      });
      const { id, pin } = await the.user(number);
      await addGroup(the.stack.directory, 'staff');
      await the.group('STAFF', (await the.person('anna', { mobile: number })).dn);
      expect(await the.sync()).toMatchObject({ adopted: 1, added: 0 });
      expect(await the.user(number)).toMatchObject({
        id,
        pin,
        username: 'anna',
        email: 'anna@example.com',
        groups: ['local', 'staff'],
      });
      await updateUser(the.stack.directory, number, { username: 'edited' });
      await the.sync({ LDAP_ATTR_GROUPS: 'none' });
      expect(await the.user(number)).toMatchObject({ username: 'anna', groups: ['local'] });
    });

    test('someone who had left before the first sync is adopted and disabled', async () => {
      const number = await the.stack.addUser({ username: 'left' });
      await the.person('left', { mobile: [], ...LOCKED });
      await the.person('room', { mobile: [] });
      await the.person('stranger', LOCKED);
      expect(await the.sync()).toMatchObject({ adopted: 1, added: 0, skipped: 2 });
      expect((await the.user(number)).enabled).toBe(false);
    });

    test.each([
      [
        'a number that was handed on',
        (number) => [{ number, username: 'former' }],
        /Another user has the number/,
      ],
      [
        'the same number under another name',
        (number) => [{ number, name: 'Beat Keller' }],
        /Another user has the number/,
      ],
      [
        'a namesake',
        () => [{ username: 'anna', email: 'anna@example.com' }],
        /has this username, but differs/,
      ],
      [
        'two users who fit',
        (number) => [{ number }, { username: 'anna', email: 'anna@example.com', serial: 'MIDCHE0000000001' }],
        /as well as/,
      ],
    ])('%s is not adopted', async (_, users, cause) => {
      const { number } = await the.person('anna', { mail: 'anna@example.com' });
      const numbers = await Promise.all(users(number).map((user) => the.stack.addUser(user)));
      expect(await the.sync()).toMatchObject({
        adopted: 0,
        problems: [{ message: expect.stringMatching(cause) }],
      });
      for (const one of numbers) expect((await the.user(one)).link).toBeUndefined();
    });

    test('a user whom two entries fit follows neither', async () => {
      const mobile = await the.stack.addUser();
      for (const uid of ['a', 'b']) await the.person(uid, { mobile });
      expect(await the.sync()).toMatchObject({ adopted: 0, added: 0, problemCount: 2 });
    });

    test('of two entries the likest gets the user, and two leavers disable them', async () => {
      const [mobile, leaver] = [
        await the.stack.addUser({ username: 'anna', role: 'auditor' }),
        await the.stack.addUser(),
      ];
      await the.person('anna@example.com', { mobile });
      await the.person('anna', { mobile, ...LOCKED });
      for (const uid of ['beat', 'adm-beat']) await the.person(uid, { mobile: leaver, ...LOCKED });
      await the.sync({}, { force: true });
      expect([await the.user(mobile), await the.user(leaver)]).toMatchObject([
        { username: 'anna', enabled: false },
        { enabled: false },
      ]);
    });

    test('adoption gives no freed number back, and enables no leaver of an earlier source', async () => {
      const freed = await the.stack.addUser({ username: 'anna' });
      const { id } = await freeNumber(the.stack.directory, freed);
      await the.person('anna', { mobile: freed });
      const { dn, number } = await the.person('peter');
      await the.sync();
      await server.set(dn, LOCKED);
      await the.sync();
      await forgetLdap(the.stack.directory);
      await server.admin.del(dn);
      await the.person('peter', { mobile: number });
      expect((await the.sync()).adopted).toBe(2);
      expect([(await the.user(id)).msisdn, (await the.user(number)).enabled]).toEqual([null, false]);
    });

    test('a read without any group stops, and an attribute that nobody has is reported', async () => {
      const people = [await the.person('a'), await the.person('b')];
      await the.group(
        'staff',
        people.map(({ dn }) => dn),
      );
      expect((await the.sync({ LDAP_ATTR_DISABLED: 'misspelt' })).problems).toMatchObject([
        { message: expect.stringContaining('misspelt') },
      ]);
      expect((await the.sync({ LDAP_GROUP_FILTER: 'cn=nothing' })).stopped).toContain('no groups at all');
      expect((await the.user(people[0].number)).groups).toEqual(['staff']);
    });

    test('a user who follows an entry, or SCIM, is adopted by no other', async () => {
      const anna = await the.person('anna');
      await the.sync();
      const { link } = await the.user(anna.number);
      await the.person('anna@example.com', { mobile: anna.number });
      const { number } = await (await connectScim(the.stack)).addUser({ userName: 'beat' });
      await the.person('beat', { mobile: number });
      expect(await the.sync()).toMatchObject({
        adopted: 0,
        problems: expect.arrayContaining([
          expect.objectContaining({ message: expect.stringContaining('follows SCIM') }),
        ]),
      });
      expect([(await the.user(anna.number)).link, (await the.user(number)).link.source]).toEqual([
        link,
        'scim',
      ]);
    });

    test('a leaver who has a role keeps their number', async () => {
      const number = await the.stack.addUser({ admin: true });
      const { dn } = await the.person('boss', { mobile: number });
      await the.sync();
      await server.set(dn, LOCKED);
      await the.person('successor', { mobile: number });
      await the.sync();
      expect((await the.user(number)).username).toBe('boss');
    });

    test.each([true, false])(
      'an entry that is made anew is a new person, with a sync in between: %s',
      async (between) => {
        const { dn, number } = await the.person('anna');
        await the.sync();
        const { id } = await the.user(number);
        await server.admin.del(dn);
        if (between) await the.sync({}, { force: true });
        await the.person('anna', { mobile: number });
        expect(await the.sync()).toMatchObject({ added: 1, adopted: 0, problems: [] });
        expect(await the.user(id)).toMatchObject({ enabled: false, msisdn: null, username: null });
      },
    );

    test('groups count in all usual shapes and in circles, and twins not at all', async () => {
      const { dn, number } = await the.person('anna');
      await the.group('one', [dn.toUpperCase().replace(',', ', '), `cn=two,${the.base}`]);
      await the.group('two', `cn=one,${the.base}`);
      await server.add(`cn=Zürich\\, Ost,${the.base}`, {
        objectClass: 'groupOfUniqueNames',
        uniqueMember: dn,
      });
      await server.add(`cn=posix,${the.base}`, {
        objectClass: 'posixGroup',
        gidNumber: '1',
        memberUid: 'anna',
      });
      await the.group('payments', `uid=nobody,${the.base}`);
      await the.group(
        'Payments',
        dn,
        await server.add(`ou=club,${the.base}`, { objectClass: 'organizationalUnit' }),
      );
      expect((await the.sync()).problems).toMatchObject([
        { message: expect.stringContaining('both are left out') },
      ]);
      expect((await the.user(number)).groups).toEqual(['Zürich Ost', 'one', 'posix', 'two']);
      await the.sync({ LDAP_GROUP_FILTER: 'cn=two' });
      expect((await the.user(number)).groups).toEqual(['two']);
    });

    test.each([
      [{ pwdAccountLockedTime: '20260101000000Z' }, {}, true],
      [{ objectClass: ['inetOrgPerson', 'shadowAccount'], shadowExpire: '1' }, {}, false],
      [{ objectClass: ['inetOrgPerson', 'shadowAccount'], shadowExpire: '-1' }, {}, true],
      [{ employeeType: 'active' }, { LDAP_ATTR_ENABLED: 'employeeType' }, true],
      [{ employeeType: 'sabbatical' }, { LDAP_ATTR_ENABLED: 'employeeType' }, false],
      [{}, { LDAP_ATTR_ENABLED: 'employeeType' }, false],
      [{ employeeType: 'TRUE' }, { LDAP_ATTR_DISABLED: 'employeeType' }, false],
      [{ employeeType: 'FALSE', title: 'TRUE' }, { LDAP_ATTR_DISABLED: 'employeeType, title' }, false],
      [{}, { LDAP_ATTR_DISABLED: 'employeeType' }, true],
      [{}, { LDAP_KIND: 'active-directory', LDAP_FILTER: 'uid=*', LDAP_ATTR_ID: 'entryUUID' }, false],
    ])('%j with %j is enabled: %s', async (attributes, settings, enabled) => {
      const { number } = await the.person('anna', { mobile: await the.stack.addUser(), ...attributes });
      expect((await the.sync(settings)).applied).toBe(true);
      expect((await the.user(number)).enabled).toBe(enabled);
    });

    test('an entry without an id is reported, and two with one id are both out', async () => {
      const settings = { LDAP_ATTR_ID: 'employeeNumber' };
      const { number } = await the.person('anna', { employeeNumber: '7' });
      await the.person('none');
      expect(await the.sync(settings)).toMatchObject({
        added: 1,
        problems: [{ message: expect.stringContaining('no usable employeeNumber') }],
      });
      await the.person('twin', { employeeNumber: '7' });
      await the.sync(settings);
      expect(await the.user(number)).toMatchObject({
        enabled: false,
        link: { problem: expect.stringContaining('same id') },
      });
    });
  });
});
