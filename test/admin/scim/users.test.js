import { randomUUID } from 'node:crypto';
import { importUsers } from '../../../src/directory/sources/files/import.ts';
import { retryBlockedNumbers } from '../../../src/directory/sources/scim/users.ts';
import { eraseUser, exportPersonalData } from '../../../src/directory/users/personal-data.ts';
import { freeNumber } from '../../../src/directory/users/serials/changed-serials.ts';
import { showUser } from '../../../src/directory/users/user-lookup.ts';
import { setUserEnabled, updateUser } from '../../../src/directory/users/users.ts';
import { stillWorks } from '../../directory/sources/support/following.js';
import { describeEachDatabase, dumpDatabase } from '../../support/databases.js';
import { ENTERPRISE, MOBILE, USER_SCHEMA, useScim } from '../../support/scim.js';
import { newNumber, useStack } from '../../support/stack.js';

const DISABLE = { op: 'Replace', path: 'active', value: 'False' };
const ENABLE = { op: 'Replace', path: 'active', value: 'True' };
const setNumber = (value) => ({ op: 'Replace', path: MOBILE, value });

describeEachDatabase('users by SCIM', (newDatabase) => {
  const stack = useStack(async () => ({ database: await newDatabase() }));
  const scim = useScim(stack);
  const user = (who) => showUser(stack.directory, who);

  test('one who comes without a mobile number is listed for the admins, until they have one', async () => {
    const { id, path } = await scim.addUser({ number: null });
    expect((await user(id)).link.problem).toContain('SCIM_PHONE_TYPE');
    await scim.patch(path, setNumber(newNumber()));
    expect((await user(id)).link.problem).toBeNull();
  });

  test.each([
    [
      "Entra's default dialect",
      DISABLE,
      (changes) => Object.entries(changes).map(([path, value]) => ({ op: 'Add', path, value })),
    ],
    [
      "Entra's newer dialect",
      { op: 'replace', path: 'active', value: false },
      (value) => [{ op: 'replace', value }],
    ],
  ])('a joiner, a mover and a leaver pass in %s', async (_, disable, operations) => {
    const [oid, userName, number] = [randomUUID(), `Zoe.${randomUUID()}@Example.com`, newNumber()];
    expect(await scim.find('Users', `userName eq "${userName}"`)).toMatchObject({
      totalResults: 0,
      Resources: [],
    });
    const { status, headers, body, id, path } = await scim.addUser({
      schemas: [USER_SCHEMA, ENTERPRISE, 'urn:example:other'],
      number: null,
      userName,
      externalId: oid.toUpperCase(),
      active: true,
      meta: { resourceType: 'User' },
      roles: [],
      name: { givenName: 'Zoë', familyName: 'Müller' },
    });
    expect([status, headers.get('content-type'), headers.get('location')]).toEqual([
      201,
      'application/scim+json; charset=utf-8',
      `${stack.issuer}/scim/v2${path}`,
    ]);
    expect(await scim.get(path)).toEqual(body);

    const spelled = number.replace(/^\+41(..)/, '0$1 ');
    const joined = await scim.patch(
      path,
      ...operations({
        [MOBILE]: spelled,
        'emails[type eq "work"].value': `${oid}@example.com`,
        [`${ENTERPRISE}:department`]: 'Sales',
        [`${ENTERPRISE}:manager`]: 'boss',
      }),
    );
    expect(joined).toMatchObject({
      status: 200,
      body: {
        userName,
        phoneNumbers: [{ type: 'mobile', value: spelled }],
        [ENTERPRISE]: { department: 'Sales', manager: { value: 'boss' } },
      },
    });
    for (const filter of [
      `USERNAME EQ "${userName.toUpperCase()}"`,
      `externalId eq "${oid.toUpperCase()}"`,
      `emails[type eq "work"].value eq "${oid}@example.com"`,
      `id eq "${id}" and userName eq "${userName}"`,
    ])
      expect((await scim.find('Users', filter)).Resources).toEqual([joined.body]);
    const login = await stack.signIn(number);
    const { pin } = await user(login.claims.sub);

    const moved = newNumber();
    await scim.patch(
      path,
      ...operations({ [MOBILE]: moved, 'name.familyName': 'Meier', userName: `${oid}@example.org` }),
    );
    expect(await user(moved)).toMatchObject({
      id,
      pin,
      externalId: oid,
      givenName: 'Zoë',
      familyName: 'Meier',
      username: `${oid}@example.org`,
    });
    expect(await stillWorks(stack, login)).toBe(true);

    expect((await scim.patch(path, disable)).body.active).toBe(false);
    expect([
      await stillWorks(stack, login),
      (await scim.find('Users', `id eq "${id}"`)).totalResults,
    ]).toEqual([false, 1]);
    expect([
      (await scim.send('DELETE', path)).status,
      (await scim.send('GET', path)).status,
      (await scim.send('DELETE', path)).status,
    ]).toEqual([204, 404, 404]);
    expect(await user(id)).toMatchObject({ enabled: false, pin, link: { status: 'gone' } });
    const records = await stack.store.audit.list({ userId: id }, 100);
    expect(records.filter(({ actor }) => actor === 'scim:entra').map(({ event }) => event)).toEqual([
      'user.disabled',
      'user.changed',
      'user.changed',
      'user.added',
    ]);
    expect(records.find(({ event }) => event === 'login').evidenceId).toEqual(expect.any(Number));
  });

  test("a joiner, a mover and a leaver pass in Okta's dialect, and the password is dropped", async () => {
    const { body, id, path, number } = await scim.addUser({
      password: 'dummy-1mz050nq',
      groups: [],
      locale: 'de-CH',
      name: { givenName: 'Beat', familyName: 'Keller' },
      displayName: 'Beat Keller',
    });
    const login = await stack.signIn(number);
    const moved = newNumber();
    const put = await scim.send(
      'PUT',
      path,
      { ...body, displayName: undefined, phoneNumbers: [{ primary: true, type: 'mobile', value: moved }] },
      { 'content-type': 'application/json' },
    );
    expect(put).toMatchObject({ status: 200, body: { name: { givenName: 'Beat', familyName: 'Keller' } } });
    expect(await user(moved)).toMatchObject({ id, name: null, language: 'de' });
    await scim.patch(path, { op: 'replace', value: { active: false } });
    expect(await stillWorks(stack, login)).toBe(false);
    await scim.send('PUT', path, { ...body, active: undefined });
    expect((await user(id)).enabled).toBe(false);
    expect(
      JSON.stringify([body, stack.logged, await dumpDatabase(stack.environment.DATABASE_URL)]),
    ).not.toContain('1mz050nq');
  });

  test('a DELETE alone ends access, and the same person can come again', async () => {
    const { body, id, path, number } = await scim.addUser();
    const login = await stack.signIn(number);
    await scim.send('DELETE', path);
    expect(await stillWorks(stack, login)).toBe(false);
    expect((await scim.addUser({ number, userName: body.userName })).status).toBe(201);
    expect((await stack.signIn(number)).claims.sub).toBe(id);
  });

  test("a newcomer with a deleted user's name or number is someone else", async () => {
    const { body, id, path, number } = await scim.addUser();
    await scim.send('DELETE', path);
    const others = [
      await scim.addUser({ number: null, userName: body.userName }),
      await scim.addUser({ number }),
    ];
    expect(others.map((other) => [other.status, other.id === id])).toEqual([
      [201, false],
      [201, false],
    ]);
    expect([(await user(number)).id, (await user(id)).enabled]).toEqual([others[1].id, false]);
  });

  test.each([
    ['a bad number', 200, async () => setNumber('07 81 23 45 67')],
    ['a duplicate number', 200, async () => setNumber(await stack.addUser())],
    ['an unknown attribute', 200, async () => ({ op: 'add', path: 'urn:example:x:shoeSize', value: 9 })],
    ['a number that is no text', 400, async () => setNumber({})],
    ['an unknown operation', 400, async () => ({ op: 'move', path: 'title' })],
    [
      'a userName that is taken',
      409,
      async () => ({ op: 'replace', path: 'userName', value: (await scim.addUser()).body.userName }),
    ],
  ])('%s does not block a disable in the same request', async (_, status, operation) => {
    const { id, path } = await scim.addUser();
    expect((await scim.patch(path, await operation(), DISABLE)).status).toBe(status);
    expect([(await user(id)).enabled, (await scim.get(path)).active]).toEqual([false, false]);
  });

  test('a refused request enables nobody', async () => {
    const { id, path } = await scim.addUser({ active: false });
    for (const operations of [[ENABLE, setNumber({})], [{ ...ENABLE, value: 'yes' }]])
      expect((await scim.patch(path, ...operations)).status).toBe(400);
    await scim.patch(path, { op: 'remove', path: 'active' });
    expect((await user(id)).enabled).toBe(false);
  });

  test('a bad or duplicate number makes a user who cannot sign in, and comes back as it was sent', async () => {
    const holder = await scim.addUser();
    for (const [number, cause] of [
      ['044 668 18 00', 'no mobile number'],
      [holder.number, 'Another user has'],
    ]) {
      const { status, body, id } = await scim.addUser({ number });
      expect([status, body.phoneNumbers[0].value]).toEqual([201, number]);
      expect(await user(id)).toMatchObject({
        msisdn: null,
        link: { problem: expect.stringContaining(cause) },
      });
    }
    expect((await user(holder.number)).id).toBe(holder.id);
  });

  test('a number that was taken is given once it is free', async () => {
    const [a, b] = [await scim.addUser(), await scim.addUser()];
    await scim.patch(a.path, setNumber(b.number));
    await scim.patch(b.path, setNumber(a.number));
    expect([(await user(a.id)).msisdn, (await user(b.id)).msisdn]).toEqual([b.number, a.number]);
    const waiting = await scim.addUser({ number: await stack.addUser({ username: 'former' }) });
    await freeNumber(stack.directory, waiting.number);
    await retryBlockedNumbers({ directory: stack.directory, phoneType: 'mobile' });
    expect(await user(waiting.number)).toMatchObject({ id: waiting.id, link: { problem: null } });
  });

  test('an existing user is adopted by number, username, address or object id, and keeps sub and pin', async () => {
    const oid = randomUUID();
    for (const [here, sent] of [
      [{ sub: 'auth0|a/b' }, (number) => ({ number })],
      [{ username: 'anna@example.com' }, () => ({ number: null, userName: 'Anna@example.com' })],
      [{ email: 'Carla@example.com' }, () => ({ number: null, userName: 'carla@example.com' })],
      [{ externalId: oid, username: 'maiden-name' }, () => ({ number: null, externalId: oid })],
    ]) {
      const number = await stack.addUser(Object.assign({ serial: 'MIDCHE0000000001' }, here));
      const { id, pin } = await user(number);
      const added = await scim.addUser(sent(number));
      expect(await user(number)).toMatchObject({
        id,
        pin,
        link: { source: 'scim', sourceId: (await scim.get(added.path)).id },
      });
    }
  });

  test('another object id, or a match in doubt, adopts nobody', async () => {
    const number = await stack.addUser({ externalId: randomUUID() });
    expect((await scim.addUser({ number, externalId: randomUUID() })).status).toBe(201);
    const namesake = await stack.addUser({ username: 'dora@example.com' });
    expect((await scim.addUser({ userName: 'dora@example.com' })).body).toMatchObject({
      status: '409',
      detail: expect.stringContaining(namesake),
    });
    expect([(await user(number)).link, (await user(namesake)).link]).toEqual([undefined, undefined]);
  });

  test.each([
    ['at once', [randomUUID(), randomUUID()], []],
    ['after enabling them', ['00u1a2b3c4d5e6f7g8h9', '00u9z8y7x6w5v4u3t2s1'], [ENABLE]],
  ])(
    "a newcomer who is sent in a leaver's place, %s, does not become them",
    async (_, [former, next], first) => {
      const { id, path, body, number } = await scim.addUser({ externalId: former });
      for (const operation of [DISABLE, ...first]) await scim.patch(path, operation);
      await scim.send('PUT', path, {
        ...body,
        externalId: next,
        phoneNumbers: [{ type: 'mobile', value: newNumber() }],
      });
      await scim.patch(path, ENABLE);
      expect(await user(id)).toMatchObject({
        enabled: false,
        msisdn: number,
        externalId: former,
        link: { problem: expect.stringContaining(next) },
      });
    },
  );

  test('a leaver who comes back under another name stays out, and no object id is cleared', async () => {
    const { id, path } = await scim.addUser({ externalId: randomUUID(), displayName: 'Peter Keller' });
    await scim.patch(path, DISABLE, { op: 'remove', path: 'externalId' });
    await scim.patch(path, ENABLE, { op: 'replace', path: 'displayName', value: 'Paula Meier' });
    await scim.patch(path, setNumber(newNumber()));
    expect(await user(id)).toMatchObject({
      enabled: false,
      name: 'Peter Keller',
      externalId: expect.any(String),
    });
  });

  test("Entra's object id gets in the way of neither Okta's id nor a file's staff number", async () => {
    const [{ id, path, number }, externalId] = [
      await scim.addUser({ externalId: '00u0a0b0c0d0e0f0g0h0' }),
      randomUUID(),
    ];
    await updateUser(stack.directory, id, { externalId });
    for (const operation of [DISABLE, ENABLE]) await scim.patch(path, operation);
    expect(
      (await importUsers(stack.directory, Buffer.from(`number,external_id,enabled\n${number},E1234,no`)))
        .disabled,
    ).toHaveLength(1);
    expect((await user(id)).externalId).toBe(externalId);
  });

  test('a namesake with another given name and number is not adopted', async () => {
    const userName = 'pm@example.com';
    await stack.addUser({
      name: 'Peter Müller',
      username: userName,
      email: userName,
      serial: 'MIDCHE0000000001',
    });
    expect(
      (await scim.addUser({ userName, displayName: 'Paul Müller', emails: [{ value: userName }] })).status,
    ).toBe(409);
  });

  test('a successor who comes before the leaver has left gets the number then', async () => {
    const leaver = await scim.addUser();
    const successor = await scim.addUser({ number: leaver.number });
    await scim.patch(leaver.path, DISABLE);
    expect((await user(leaver.number)).id).toBe(successor.id);
  });

  test('a nickname does not replace an object id', async () => {
    const externalId = randomUUID();
    const { id } = await scim.addUser({
      number: await stack.addUser({ externalId }),
      externalId: 'nickname',
    });
    expect((await user(id)).externalId).toBe(externalId);
  });

  test("it gives no role and no pin, and changes no admin's number or address", async () => {
    const { id } = await scim.addUser({
      roles: [{ value: 'admin' }],
      admin: true,
      serial: 'MIDCHE0000000001',
    });
    expect(await user(id)).toMatchObject({ admin: false, lesserRole: null, pin: null });
    const { path, number } = await scim.addUser({ number: await stack.addUser({ admin: true }) });
    await scim.patch(
      path,
      setNumber(newNumber()),
      { op: 'add', path: 'emails', value: [{ value: 'thief@example.com' }] },
      DISABLE,
    );
    await scim.patch(path, ENABLE);
    expect(await user(number)).toMatchObject({ email: null, enabled: false, admin: true });
  });

  test("it does not undo an admin's disable, and an erasure leaves nothing", async () => {
    const { id, path, body } = await scim.addUser();
    await setUserEnabled(stack.directory, id, false);
    for (const operation of [DISABLE, ENABLE]) await scim.patch(path, operation);
    expect((await user(id)).enabled).toBe(false);
    expect((await exportPersonalData(stack.directory, id)).scim).toMatchObject({ userName: body.userName });
    await eraseUser(stack.directory, id);
    expect((await scim.send('GET', path)).status).toBe(404);
    expect(await dumpDatabase(stack.environment.DATABASE_URL)).not.toContain(body.userName);
  });

  test('many at once, beside an import and a login, make each user once', async () => {
    const file = Buffer.from(['number', ...Array.from({ length: 600 }, newNumber)].join('\n'));
    const [imported, login, ...answers] = await Promise.all([
      importUsers(stack.directory, file),
      stack.addUser().then((number) => stack.signIn(number)),
      ...Array.from({ length: 20 }, (_, index) => scim.addUser({ userName: `rush${index % 10}` })),
    ]);
    expect([imported.added, login.error]).toEqual([600, undefined]);
    expect([201, 409].map((code) => answers.filter(({ status }) => status === code).length)).toEqual([
      10, 10,
    ]);
  });

  test('pages are in a stable order', async () => {
    const { Resources: all, totalResults } = await scim.get('/Users?count=1000');
    expect(await scim.get('/Users?startIndex=3&count=2')).toMatchObject({
      totalResults,
      startIndex: 3,
      itemsPerPage: 2,
      Resources: all.slice(2, 4),
    });
    expect(await scim.get('/Users?startIndex=0&count=-1')).toMatchObject({
      totalResults,
      startIndex: 1,
      Resources: [],
    });
    expect((await scim.get('/Users?startIndex=99999999999999999999')).Resources).toEqual([]);
  });

  test.each([`O'Brien"; DROP TABLE users; --`, 'EXAMPLE\\anna', 'nul\0 and 😀'])(
    '%j stays text',
    async (userName) => {
      const { id } = await scim.addUser({ userName, displayName: userName, externalId: userName });
      expect((await scim.find('Users', `userName eq ${JSON.stringify(userName)}`)).Resources).toMatchObject([
        { id, userName },
      ]);
      expect((await scim.send('GET', `/Users/${encodeURIComponent(userName)}`)).status).toBe(404);
    },
  );
});
