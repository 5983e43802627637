import { OPERATIONS } from '../../../src/admin/api/operations.ts';
import { apiRoutes } from '../../../src/admin/api/routes.ts';
import { revokeToken } from '../../../src/directory/keys/api-tokens.ts';
import { describeEachDatabase, dumpDatabase, runSql } from '../../support/databases.js';
import { useStack } from '../../support/stack.js';
import { connectApi, newToken, validCalls } from './api.js';

test('the router serves the table of operations, the document, and nothing else', () => {
  const routes = new Set(OPERATIONS.map(({ route }) => route.replace(/\{(\w+)\}/g, ':$1')));
  expect(apiRoutes({}).stack.map(({ path }) => path.slice('/api/v1'.length))).toEqual([
    '/openapi.json',
    ...routes,
    '{/*rest}',
  ]);
});

describeEachDatabase('every route of the API', (newDatabase) => {
  const stack = useStack(async () => ({ database: await newDatabase(), path: '/sso' }));
  // Wrong tokens are counted, which is the one change that a refusal may make.
  const forgetGuesses = () => runSql(stack.environment.DATABASE_URL, 'DELETE FROM counters');
  const dump = () => forgetGuesses().then(() => dumpDatabase(stack.environment.DATABASE_URL));
  let api, calls;
  beforeAll(async () => {
    api = await connectApi(stack);
    calls = await validCalls(stack, api);
  });

  async function statusesWith(bearer) {
    const statuses = {};
    for (const [index, { id }] of OPERATIONS.entries()) {
      if (index % 20 === 0) await forgetGuesses();
      statuses[id] = (await api.call(id, { ...calls[id], bearer })).status;
    }
    return statuses;
  }
  const forEach = (status) =>
    Object.fromEntries(OPERATIONS.map((operation) => [operation.id, status(operation)]));

  async function revoked() {
    const { token, secret } = await newToken(stack);
    await api.ok('listUsers', { bearer: secret });
    await revokeToken(stack.directory, token.id);
    return secret;
  }

  test.each([
    ['no token', () => ''],
    ['a wrong token', () => `${api.secret.slice(0, -1)}x`],
    ['a revoked token', revoked],
    [
      "an admin's OIDC access token",
      async () => (await stack.signIn(await stack.addUser({ admin: true }))).tokens.access_token,
    ],
  ])('refuses %s, and changes nothing', async (_, credential) => {
    const bearer = await credential();
    const before = await dump();
    expect(await statusesWith(bearer)).toEqual(forEach(() => 401));
    expect(await dump()).toBe(before);
  });

  test('lets a read-only token read, and change nothing', async () => {
    const { secret } = await newToken(stack, true);
    const before = await dump();
    expect(await statusesWith(secret)).toEqual(forEach(({ method }) => (method === 'GET' ? 200 : 403)));
    expect(await dump()).toBe(before);
  });

  test('blames the caller for odd text in any parameter or field', async () => {
    const odd = ['\0', 'a\0b', '9'.repeat(30), '2147483648', '-1', '1.5', 'x'.repeat(5000), '__proto__'];
    const wrong = [];
    const attempt = async (id, input, acceptable) => {
      const { status } = await api.call(id, { ...calls[id], ...input });
      if (!acceptable.includes(status)) wrong.push([id, JSON.stringify(input).slice(0, 100), status]);
    };
    for (const { id, path, query, body } of OPERATIONS) {
      for (const name of Object.keys(path.shape)) {
        for (const text of odd) await attempt(id, { [name]: text }, [400, 404]);
      }
      for (const name of Object.keys(query.shape)) {
        const dates = ['0000-01-01', '0001-01-01', '2026-02-30', '9999-12-31T23:59:59-23:00'];
        for (const text of /^(?:from|to)$/.test(name) ? [...odd, ...dates] : odd)
          await attempt(id, { query: { [name]: text } }, [200, 400]);
      }
      for (const name of Object.keys(body.shape)) {
        for (const value of ['a\0b', ['a\ud800'], { toString: 1 }])
          await attempt(id, { body: { ...calls[id].body, [name]: value } }, [400]);
      }
      await attempt(id, { query: { dryRun: 'true' } }, [400]);
    }
    expect(wrong).toEqual([]);
  });

  // Last, because it uses the calls up. It also shows that the refusals above were not for faulty calls.
  test('answers a full token as the document says, and records each change under its name', async () => {
    for (const [id, input] of Object.entries(calls)) {
      const [last] = await stack.store.audit.list({}, 1);
      await api.ok(id, input);
      const [latest] = await stack.store.audit.list({}, 1);
      const reads = OPERATIONS.find((operation) => operation.id === id).method === 'GET';
      const recorded = latest.id === last.id ? undefined : [latest.actor, latest.address];
      expect([id, recorded]).toEqual([id, reads ? undefined : [`token:${api.token.name}`, '127.0.0.1']]);
    }
    expect(Object.keys(calls).toSorted()).toEqual(OPERATIONS.map(({ id }) => id).toSorted());
  });

  test.each([
    ['listUsers', {}],
    ['listMembers', { group: 'ä paged/group' }],
    ['listGroups', {}],
    ['listClients', {}],
    ['listAudit', {}],
    ['listChangedSerials', {}],
  ])('%s gives each item once, page by page', async (id, input) => {
    for (const prefix of ['a', 'B', 'c']) {
      const number = await stack.addUser({
        name: 'Same Name',
        serial: 'MIDCHEOLD',
        groups: ['ä paged/group', prefix],
      });
      if (id === 'listChangedSerials') await stack.signIn(number);
      if (id === 'listClients') await stack.addApplication({ id: prefix });
    }
    const all = await api.ok(id, { ...input, query: { limit: 500 } });
    const pages = [await api.ok(id, { ...input, query: { limit: 2 } })];
    while (pages.at(-1).nextCursor)
      pages.push(await api.ok(id, { ...input, query: { limit: 2, cursor: pages.at(-1).nextCursor } }));
    expect(pages.length).toBe(Math.max(2, Math.ceil(all.items.length / 2)));
    expect(pages.flatMap(({ items }) => items)).toEqual(all.items);
    expect((await api.call(id, { ...input, query: { cursor: 'made-up' } })).status).toBe(400);
  });
});
