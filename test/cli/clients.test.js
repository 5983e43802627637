import { connectApplication } from '../support/application.js';
import { runCommand } from '../support/command.js';
import { SECRET_KEY } from '../support/databases.js';
import { useStack } from '../support/stack.js';

const stack = useStack();
const redirectUri = 'https://wiki.example/callback';

const clients = (...args) =>
  runCommand(['clients', ...args], { env: { DATABASE_URL: stack.environment.DATABASE_URL, SECRET_KEY } });

async function signInAt(id, secret) {
  const application = await connectApplication(stack, { id, secret, redirectUri });
  return (await stack.signIn(await stack.addUser(), { application })).claims.aud;
}

test('a new client works at once with the secret that is shown only then', async () => {
  const { stdout } = await clients(
    'add',
    'wiki',
    '--redirect-uri',
    'http://localhost:8080/a',
    '--redirect-uri',
    redirectUri,
  );
  const secret = /only now: (\S+)/.exec(stdout)[1];
  expect(await signInAt('wiki', secret)).toBe('wiki');

  const listed = JSON.parse((await clients('list', '--json')).stdout).find(({ id }) => id === 'wiki');
  expect(listed).toMatchObject({ redirectUris: ['http://localhost:8080/a', redirectUri], requirePkce: true });
  expect(JSON.stringify(listed)).not.toMatch(/secret"|hash/i);
});

test('a chosen secret may hold any printable character, and a short one earns a warning', async () => {
  const secret = 'a:b %c+d&e=';
  const { stdout, stderr } = await clients(
    'add',
    'chosen',
    '--redirect-uri',
    redirectUri,
    '--secret',
    secret,
  );
  expect(stdout).not.toContain(secret);
  expect(stderr).toContain('may be guessed');
  expect(await signInAt('chosen', secret)).toBe('chosen');
});

test('a public client has no secret', async () => {
  const { stdout } = await clients('add', 'spa', '--redirect-uri', redirectUri, '--public', '--json');
  expect(JSON.parse(stdout)).not.toHaveProperty('secret');
  expect(await signInAt('spa')).toBe('spa');
});

test.each([
  [['shop', '--redirect-uri', redirectUri], 1, 'already is a client'],
  [['a b', '--redirect-uri', redirectUri], 2, 'client id'],
  [['x'], 2, 'needs a redirect URI'],
  [['x', '--redirect-uri', 'wiki.example/callback'], 2, 'not a whole URL'],
  [['x', '--redirect-uri', 'http://wiki.example/callback'], 2, 'must use https'],
  [['x', '--redirect-uri', 'javascript:alert(1)', '--public'], 2, 'must use https'],
  [['x', '--redirect-uri', `${redirectUri}#top`], 2, 'fragment'],
  [['x', '--redirect-uri', redirectUri, '--public', '--secret', 'secret'], 2, 'has no secret'],
])('clients add %j exits with %i', async (args, code, cause) => {
  expect(await clients('add', ...args)).toMatchObject({ code, stderr: expect.stringContaining(cause) });
});
