import { showUser } from '../../src/directory/users/user-lookup.ts';
import { signInAdmin, textOf } from '../support/console.js';
import { newNumber, useStack } from '../support/stack.js';
import { connectApi } from './api/api.js';

const stack = useStack();
let admin, api;
beforeAll(async () => {
  admin = await signInAdmin(stack, { sub: 'auth0|admin/1' });
  api = await connectApi(stack);
});

test.each(['auth0|1', 'https://a.example/%41?b#c', '..', '<b>"x"', 'sub:x'])(
  'the console and the API reach the user %s',
  async (sub) => {
    const page = await admin.save(await admin.get('/add-user'), { number: newNumber(), sub });
    expect(textOf(page)).toContain(`sub ${sub} `);
    const list = await admin.get(`/users?${new URLSearchParams({ search: sub }).toString()}`);
    expect(list.html).toContain(`href="${new URL(page.url).pathname}"`);
    const edit = /href="([^"]+\/edit)"/.exec(page.html)[1];
    await admin.save(await admin.visitor.open(new URL(edit, page.url)), { givenName: 'Zoë' });
    expect(await api.ok('showUser', { user: `sub:${sub}` })).toMatchObject({ sub, givenName: 'Zoë' });
    expect((await api.ok('listAudit', { query: { sub } })).items).toHaveLength(2);
    expect((await admin.visitor.request(`${page.url}/data.json`)).status).toBe(200);
  },
);

test("the console acts on the user it shows, also if their sub is another's number", async () => {
  const bystander = await stack.addUser();
  const page = await admin.save(await admin.get('/add-user'), { number: newNumber(), sub: bystander });
  await admin.save(await admin.visitor.open(`${page.url}/disable`));
  expect((await api.ok('showUser', { user: `sub:${bystander}` })).enabled).toBe(false);
  expect((await api.ok('showUser', { user: `number:${bystander}` })).enabled).toBe(true);
  expect((await api.call('eraseUser', { user: bystander })).status).toBe(409);
});

test('the console sets, replaces and removes a sub for one client', async () => {
  await stack.addUser({ sub: 'anna' });
  const set = async (fields) =>
    admin.save(await admin.get('/users/anna/set-sub'), { client: 'shop', ...fields });
  expect(textOf(await set({ sub: 'One' }))).toContain('Example Shop One');
  expect((await set({ sub: 'Two' })).status).toBe(409);
  await set({ sub: 'Two', replace: 'on' });
  expect((await api.ok('exportPersonalData', { user: 'anna' })).user.clientSubs).toEqual({ shop: 'Two' });
  await admin.save(await admin.get('/users/anna/remove-sub?client=shop'));
  expect((await api.ok('showUser', { user: 'anna' })).clientSubs).toEqual({});
});

test('a change of attributes leaves the others alone', async () => {
  await api.ok('addUser', { body: { number: newNumber(), sub: 'beat', attributes: { a: '1', b: '2' } } });
  const form = await admin.get('/users/beat/edit');
  await api.ok('updateUser', { user: 'beat', body: { attributes: { b: '3', d: '4' } } });
  await admin.save(form, { 'attribute:a': '', furtherAttribute: 'c=x=1, y' });
  expect((await showUser(stack.directory, 'beat')).attributes).toEqual({ b: '3', c: 'x=1, y', d: '4' });
  expect((await api.send('PATCH', '/users/beat', { body: '{"attributes":{"__proto__":"x"}}' })).status).toBe(
    400,
  );
  expect((await api.ok('updateUser', { user: 'beat', body: { attributes: null } })).attributes).toEqual({});
});
