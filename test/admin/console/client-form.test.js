import { addClient } from '../../../src/directory/clients/clients.ts';
import { signInAdmin } from '../../support/console.js';
import { useStack } from '../../support/stack.js';

const stack = useStack(() => ({ path: '/sso' }));
let admin;
beforeAll(async () => {
  admin = await signInAdmin(stack);
});

const copyable = ({ html }) =>
  Array.from(
    html.matchAll(/<code id="([\w-]+)">([^<]*)<\/code><button[^>]* data-copy="\1"/g),
    ([, , value]) => value,
  );
const unfolded = ({ html }) =>
  Array.from(html.matchAll(/<details[^>]* open[^>]*><summary><\w+>([^<]*)/g), ([, title]) => title);

test("a new client's issuer, id and endpoints are ready to copy, and are those of discovery", async () => {
  const discovery = `${stack.issuer}/.well-known/openid-configuration`;
  const published = Object.entries(await (await fetch(discovery)).json())
    .filter(([name]) => /^issuer$|_endpoint$|^jwks_uri$/.test(name))
    .map(([, url]) => url);
  const add = async (fields) =>
    admin.save(await admin.get('/add-client'), { redirectUris: 'https://app.example/', ...fields });
  const expected = (...more) => new Set([discovery, ...published, ...more]);

  expect(new Set(copyable(await add({ id: 'spa', public: 'true' })))).toEqual(expected('spa'));
  const shown = copyable(await add({ id: 'crm' }));
  expect(shown[2]).toMatch(/^[0-9a-f]{64}$/);
  expect(new Set(shown)).toEqual(expected('crm', shown[2]));
  expect(new Set(copyable(await admin.get('/clients/crm')))).toEqual(expected('crm'));
});

test('rare options are folded, unless one is set or has a problem', async () => {
  const form = await admin.get('/add-client');
  expect([unfolded(form), unfolded(await admin.get('/clients/shop'))]).toEqual([[], []]);

  await addClient(stack.directory, {
    id: 'old',
    redirectUris: ['https://old.example/'],
    requirePkce: false,
    maxAge: 0,
  });
  expect(unfolded(await admin.get('/clients/old'))).toEqual(['More', 'Keys and hardening']);

  const refused = await admin.save(form, {
    id: 'new',
    redirectUris: 'https://new.example/',
    minConfidence: 'high',
  });
  expect([refused.status, unfolded(refused)]).toEqual([400, ['On the phone']]);
});
