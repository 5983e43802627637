import { addClient, removeClient, showClient, updateClient } from '../../../src/directory/clients/clients.ts';
import { applyClientsFile } from '../../../src/directory/clients/clients-file.ts';
import { connectApi } from '../../admin/api/api.js';
import { runCommand } from '../../support/command.js';
import { signInAdmin, textOf } from '../../support/console.js';
import { SECRET_KEY } from '../../support/databases.js';
import { useStack } from '../../support/stack.js';

const stack = useStack();
const add = (id, options) => addClient(stack.directory, { id, ...options });
const apply = (...entries) => {
  const lines = entries.map((entry) => `  - ${JSON.stringify({ secretEnv: 'SECRET', ...entry })}`);
  return applyClientsFile(stack.directory, Buffer.from(['clients:', ...lines].join('\n')), {
    SECRET: 's'.repeat(32),
  });
};

test.each([
  [{ clientCredentials: true, public: true }, 'A public client cannot use client credentials'],
  [
    { resource: 'urn:open', tokenFormat: 'opaque', public: true },
    'An API with opaque tokens cannot be public',
  ],
  [{ deviceFlow: true, tokenFormat: 'opaque' }, 'Only an API has a token format'],
  [{ resource: 'urn:x', tokenFormat: 'paseto' }, 'must be jwt or opaque'],
  [{ resource: 'orders' }, 'is not a whole URL'],
  [{ resource: 'mobileid-oidc:console' }, 'reserved'],
  [{ deviceFlow: true, refreshGrace: 601 }, 'from 0 to 600'],
])('%j is refused', async (options, message) => {
  await expect(add('refused', options)).rejects.toThrow(message);
});

test('an address belongs to one API, until that gives it up', async () => {
  const results = await Promise.allSettled(['one', 'two'].map((id) => add(id, { resource: 'urn:raced' })));
  expect(results.map(({ reason }) => reason?.code)).toEqual([undefined, 'conflict']);
  await add('two', { resource: 'urn:other' });
  const move = () => updateClient(stack.directory, 'two', { resource: 'urn:raced' });
  await expect(move()).rejects.toThrow('belongs to the API one');
  await removeClient(stack.directory, 'one');
  expect((await move()).resource).toBe('urn:raced');
});

test('the command, the console and the API name the owner of a taken address', async () => {
  const [resource, message] = ['urn:taken', 'belongs to the API owner'];
  await add('owner', { resource });
  const env = { DATABASE_URL: stack.environment.DATABASE_URL, SECRET_KEY };
  expect((await runCommand(['clients', 'add', 'late', '--resource', resource], { env })).stderr).toContain(
    message,
  );
  const admin = await signInAdmin(stack);
  expect(textOf(await admin.save(await admin.get('/clients/shop'), { resource }))).toContain(message);
  const api = await connectApi(stack);
  const answer = await api.send('POST', '/clients', { body: JSON.stringify({ id: 'late', resource }) });
  expect(answer).toMatchObject({ status: 409, body: { detail: expect.stringContaining(message) } });
});

test("a file's order does not matter, and it hears of an API that is missing", async () => {
  const caller = { id: 'caller', clientCredentials: true, apis: ['urn:a', 'urn:typo'] };
  const { warnings } = await apply(caller, { id: 'a', resource: 'urn:a' }, { id: 'b', resource: 'urn:b' });
  expect(warnings).toEqual([expect.stringContaining('"urn:typo"')]);
  await apply({ id: 'a', resource: 'urn:b' }, { id: 'b', resource: 'urn:a' });
  expect((await showClient(stack.directory, 'a')).resource).toBe('urn:b');
  await expect(apply({ id: 'c', resource: 'urn:a' })).rejects.toThrow(/Line 2: .* belongs to the API b/);
  await expect(showClient(stack.directory, 'c')).rejects.toThrow('no client');
});
