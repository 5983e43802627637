import { gzipSync } from 'node:zlib';
import { clientOptionFields } from '../../../src/directory/clients/client-options.ts';
import { connectApplication } from '../../support/application.js';
import { runSql } from '../../support/databases.js';
import { newNumber, useStack } from '../../support/stack.js';
import { connectApi, newAjv, redirectUris, userWithChangedSerial } from './api.js';

const stack = useStack();
let api;
beforeAll(async () => (api = await connectApi(stack)));

describe('users', () => {
  test('are found by a number in any spelling, by name, and by state', async () => {
    const { sub } = await api.ok('addUser', {
      body: { number: '079 888 77 66', name: 'Zoë Müller', enabled: false },
    });
    await stack.addUser();
    for (const query of [{ search: '0041 79 888 77 66' }, { search: 'muller' }, { enabled: 'false' }]) {
      expect((await api.ok('listUsers', { query })).items.map((user) => user.sub)).toEqual([sub]);
    }
    expect((await api.send('GET', '/users/+41798887766')).body.sub).toBe(sub);
  });

  test('keep what a change leaves out', async () => {
    const user = await stack.addUser({
      name: 'Anna',
      email: 'anna@example.com',
      groups: ['staff'],
      serial: 'MIDCHEA1',
    });
    const before = await api.ok('showUser', { user });
    const number = newNumber();
    expect(await api.ok('updateUser', { user, body: { number, email: null } })).toEqual({
      ...before,
      number,
      email: null,
    });
  });

  test('lose their tokens when they are disabled', async () => {
    const user = await stack.addUser();
    const { tokens } = await stack.signIn(user);
    await api.ok('updateUser', { user, body: { enabled: false } });
    await expect(stack.application.userinfo(tokens)).rejects.toMatchObject({ status: 401 });
  });

  test('are exported with their evidence, and erased', async () => {
    const user = await stack.addUser();
    await stack.signIn(user);
    const { evidence } = await api.ok('exportPersonalData', { user });
    expect(evidence).toEqual([await api.ok('showEvidence', { id: evidence[0].auditId })]);
    await api.ok('eraseUser', { user });
    expect((await api.call('showUser', { user })).status).toBe(404);
    expect((await api.call('showEvidence', { id: evidence[0].auditId })).status).toBe(404);
  });

  test('the last admin stays', async () => {
    const user = await stack.addUser({ admin: true });
    expect((await api.call('eraseUser', { user })).body).toMatchObject({
      status: 409,
      detail: expect.stringContaining('last admin'),
    });
  });
});

describe('serials', () => {
  test('a new user can be pinned from a profile query, without a ring', async () => {
    const number = newNumber();
    const both = { number, serialFromMobileId: true, serial: 'MIDCHEA1' };
    expect((await api.call('addUser', { body: both })).status).toBe(400);
    const user = await api.ok('addUser', { body: { number, serialFromMobileId: true } });
    expect(user).toMatchObject({ serial: stack.phone(number).serialNumber, pinnedBy: 'profile_query' });
    expect(await api.ok('showMobileIdStatus', { user: number })).toMatchObject({
      fault: null,
      matchesPin: true,
    });
    expect(stack.phone(number).received).toBe(0);
  });

  test('a profile query shows a changed serial, but never moves the pin', async () => {
    const { sub: user, pinned, refused } = await userWithChangedSerial(stack, api);
    expect(await api.ok('showMobileIdStatus', { user })).toMatchObject({
      serial: refused.serial,
      matchesPin: false,
    });
    expect((await api.call('pinFromMobileId', { user })).status).toBe(409);
    expect((await api.ok('showUser', { user })).serial).toBe(pinned);
  });

  test("a number without Mobile ID is a status, and the service's own fault a failure", async () => {
    const statusOf = async (number) =>
      api.call('showMobileIdStatus', { user: await stack.addUser({ number }) });
    expect(await statusOf('+41000092105')).toMatchObject({
      status: 200,
      body: { fault: { code: 105 }, serial: null },
    });
    expect((await statusOf('+41000092900')).status).toBe(502);
  });

  test.each([
    ['same_person', ({ number, refused }) => ({ number, serial: refused.serial })],
    ['someone_else', ({ pinned }) => ({ number: null, serial: pinned })],
    ['dismiss', ({ number, pinned }) => ({ number, serial: pinned })],
  ])('%s decides a changed serial, once', async (decision, expected) => {
    const story = await userWithChangedSerial(stack, api);
    const input = { id: story.refused.id, body: { decision } };
    expect(await api.ok('decideChangedSerial', input)).toMatchObject({
      sub: story.sub,
      refusedSerials: [],
      ...expected(story),
    });
    expect((await api.call('decideChangedSerial', input)).status).toBe(404);
  });
});

describe('clients', () => {
  test('a change keeps the options it leaves out, and null resets one', async () => {
    const options = {
      requirePkce: false,
      groups: ['staff'],
      countries: ['ch'],
      receipt: true,
      method: 'sim',
    };
    const { secret: _, ...added } = await api.ok('addClient', {
      body: { id: 'strict', redirectUris, ...options },
    });
    const changed = await api.ok('updateClient', {
      client: 'strict',
      body: { name: 'Strict', receipt: null },
    });
    expect(changed).toEqual({ ...added, name: 'Strict', receipt: false });
  });

  test('a secret is shown once, and two work until the older is retired', async () => {
    const works = async (secret) => {
      const application = await connectApplication(stack, {
        id: 'wiki',
        secret,
        redirectUri: redirectUris[0],
      });
      return stack.signIn(await stack.addUser(), { application }).then(
        ({ claims }) => claims.aud === 'wiki',
        () => false,
      );
    };
    const { secret: older } = await api.ok('addClient', { body: { id: 'wiki', redirectUris } });
    expect(await api.ok('addSecret', { client: 'wiki', body: { secret: 'chosen' } })).not.toHaveProperty(
      'secret',
    );
    expect(JSON.stringify([await api.ok('listClients'), await api.ok('listAudit')])).not.toContain(older);
    expect([await works(older), await works('chosen')]).toEqual([true, true]);
    await api.ok('retireOldSecret', { client: 'wiki' });
    expect([await works(older), await works('chosen')]).toEqual([false, true]);
  });
});

describe('errors', () => {
  const large = JSON.stringify({ name: 'x'.repeat(300_000) });

  test.each([
    ['broken JSON', { body: '{"name":' }, 400, 'JSON'],
    ['a list', { body: '[]' }, 400, 'expected object'],
    ['no body', {}, 400, 'name'],
    ['an unknown field', { body: '{"name":"a","colour":1}' }, 400, 'colour'],
    ['a prototype', { body: '{"name":"a","__proto__":{}}' }, 400, 'prototype'],
    ['deep nesting', { body: `{"name":${'['.repeat(100_000)}${']'.repeat(100_000)}}` }, 400, 'nested'],
    ['Latin-1', { body: Buffer.from('{"name":"Zürich"}', 'latin1') }, 400, 'UTF-8'],
    [
      'a form',
      { body: 'name=a', headers: { 'content-type': 'application/x-www-form-urlencoded' } },
      415,
      'application/json',
    ],
    ['an unknown compression', { body: '{}', headers: { 'content-encoding': 'odd' } }, 415, 'Encoding'],
    ['a large body', { body: large }, 413, '256 kB'],
    ['a large body of unstated length', { body: new Blob([large]).stream() }, 413, '256 kB'],
    [
      'a body that unpacks to a large one',
      { body: gzipSync(large), headers: { 'content-encoding': 'gzip' } },
      413,
      '256 kB',
    ],
  ])('%s is refused with its cause', async (_, request, status, cause) => {
    expect((await api.send('POST', '/groups', request)).body).toMatchObject({
      status,
      detail: expect.stringContaining(cause),
    });
  });

  test('each faulty field is named', async () => {
    const { body } = await api.call('addUser', { body: { number: 'twelve', groups: ['a', 'b,c'] } });
    expect(body.errors.map(({ field }) => field)).toEqual(['number', 'groups.1']);
  });

  test.each(['', '/', '/nothing', '/tokens', '/users/a/b/c', '//users', '/%E0%A4%A'])(
    '"%s" is no route',
    async (path) => {
      expect((await api.send('POST', path)).status).toBe(404);
    },
  );

  test('a wrong method is told the right ones', async () => {
    const { status, headers } = await api.send('PUT', '/users');
    expect([status, headers.get('allow')]).toEqual([405, 'GET, HEAD, POST']);
    expect((await api.send('HEAD', '/users')).status).toBe(200);
  });

  test('a token counts only in its header, however the path is spelt', async () => {
    for (const path of [`/users?access_token=${api.secret}`, '/USERS', '/users/']) {
      const { status, headers } = await api.send('GET', path, { bearer: '' });
      expect([status, headers.get('www-authenticate')]).toEqual([401, 'Bearer']);
    }
  });

  test('a failure of ours is logged, and tells the caller nothing', async () => {
    const rename = (from, to) =>
      runSql(stack.environment.DATABASE_URL, `ALTER TABLE ${from} RENAME TO ${to}`);
    await rename('groups', 'hidden');
    const { body } = await api.call('listGroups').finally(() => rename('hidden', 'groups'));
    expect(body).toMatchObject({ status: 500, detail: expect.not.stringMatching(/table|prisma/i) });
    expect(stack.logged.find(({ msg }) => msg === 'A request failed').err.message).toContain('groups');
  });
});

describe('the OpenAPI document', () => {
  const bodyOf = (route, method) =>
    api.document.paths[route][method].requestBody.content['application/json'].schema;

  test("declares each path's parameters, in schemas that a strict validator compiles", () => {
    expect(api.document).toMatchObject({ openapi: '3.1.0', servers: [{ url: api.base }] });
    const ajv = newAjv();
    for (const [route, methods] of Object.entries(api.document.paths)) {
      for (const { parameters, requestBody } of Object.values(methods)) {
        const inPath = parameters
          .filter((parameter) => parameter.in === 'path')
          .map(({ name }) => `{${name}}`);
        expect(inPath).toEqual(route.match(/\{\w+\}/g) ?? []);
        for (const { schema } of [...parameters, ...Object.values(requestBody?.content ?? {})])
          ajv.compile(schema);
      }
    }
  });

  test('has every option of a client, with no defaults where they would overwrite', () => {
    const names = Object.keys(clientOptionFields.shape);
    const changes = bodyOf('/clients/{client}', 'patch');
    expect(Object.keys(changes.properties)).toEqual(names);
    expect(JSON.stringify(changes)).not.toMatch(/"default":|"required":/);
    expect(Object.keys(bodyOf('/clients', 'post').properties)).toEqual(['id', ...names, 'secret']);
    expect(api.document.components.schemas.Client.properties).toMatchObject({
      countries: { type: 'array', items: { type: 'string' } },
      createdAt: { type: 'string', format: 'date-time' },
    });
  });
});
