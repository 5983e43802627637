import { createLog } from '../../src/server/log.ts';
import { useStack } from '../support/stack.js';
import { waitFor } from '../support/wait-for.js';

const stack = useStack();

function written(write, isTTY = false) {
  const lines = [];
  write(createLog('info', { isTTY, write: (line) => lines.push(line) }));
  return lines.join('');
}

test('a login leaves no number, secret, code, token or cookie in the log', async () => {
  const number = await stack.addUser();
  const { tokens, callback, visitor } = await stack.signIn(number, {
    parameters: { login_hint: number, scope: 'openid offline_access' },
  });
  await visitor.request(`${stack.issuer}/api/v1/users/${number}`);
  const cookies = (await visitor.jar.serialize()).cookies.map(({ value }) => value).filter(Boolean);
  const secrets = [
    number.slice(3),
    stack.application.secret,
    callback.searchParams.get('code'),
    tokens.access_token,
    tokens.refresh_token,
    ...cookies,
  ];
  expect(secrets.filter((secret) => JSON.stringify(stack.logged).includes(secret))).toEqual([]);
  expect(stack.logged).toContainEqual(
    expect.objectContaining({ msg: 'Audit', event: 'login', outcome: 'success', client: 'shop' }),
  );
});

test('each request has a line with the id that the caller got', async () => {
  const requestId = (await fetch(`${stack.issuer}/jwks?secret=1`)).headers.get('x-request-id');
  const line = await waitFor(() => stack.logged.find((entry) => entry.requestId === requestId));
  expect(line).toMatchObject({
    level: 'info',
    method: 'GET',
    route: '/jwks',
    status: 200,
    address: '127.0.0.1',
  });
});

test("numbers and passwords are masked in any text, and an error's other fields are left out", () => {
  const err = Object.assign(new Error('to\n41791234567 at postgres://app:hunter2@db/x'), {
    request: { token: 'token' },
  });
  const line = JSON.parse(
    written((log) =>
      log.error({ err, detail: '?msisdn=+41791234567&0791234567', bytes: 1_797_730_932 }, 'Failed'),
    ),
  );
  expect(line).toMatchObject({
    detail: '?msisdn=…567&…567',
    bytes: 1_797_730_932,
    err: { message: 'to\n…567 at postgres://app:…@db/x' },
  });
  expect(JSON.stringify(line)).not.toMatch(/791234|hunter2|token/);
});

test('in a terminal a line is plain text, which no value can break out of', () => {
  const text = written((log) => log.warn({ client: 'a\nb\u001b[2J', count: 2 }, 'Odd'), true);
  expect(text).toMatch(/^\d\d:\d\d:\d\d\.\d{3} WARN {2}Odd {2}client=a b \[2J {2}count=2\n$/);
});
