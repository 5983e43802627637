import { setUserEnabled } from '../../../src/directory/users/users.ts';
import { useStack } from '../../support/stack.js';

const stack = useStack(() => ({ settings: { SESSION_MINUTES: '60' } }));

const silently = async (visitor) => {
  const { searchParams } = (await stack.arrive({ visitor, parameters: { prompt: 'none' } })).page.callback;
  return searchParams.get('error') ?? 'signed in';
};

test('a second application is entered without the phone, with the time of the confirmation', async () => {
  const number = await stack.addUser();
  const { visitor, claims } = await stack.signIn(number);
  const application = await stack.addApplication({ id: 'mail' });
  const { request, page } = await stack.arrive({ visitor, application });
  const { sub, auth_time, acr, amr } = claims;
  expect((await request.finish(page.callback)).claims()).toMatchObject({
    aud: 'mail',
    sub,
    auth_time,
    acr,
    amr,
  });
  expect(stack.phone(number).received).toBe(1);
});

test('prompt=login asks the phone again, and prompt=consent asks nothing', async () => {
  const number = await stack.addUser();
  const { visitor } = await stack.signIn(number);
  expect((await stack.signIn(number, { visitor, parameters: { prompt: 'login' } })).claims).toBeDefined();
  expect(stack.phone(number).received).toBe(2);
  const { page } = await stack.arrive({ visitor, parameters: { prompt: 'consent' } });
  expect(page.callback.searchParams.has('code')).toBe(true);
});

test('another person can sign in on the same browser, which ends the first sign-in', async () => {
  const first = await stack.signIn(await stack.addUser());
  const number = await stack.addUser();
  const second = await stack.signIn(number, { visitor: first.visitor, parameters: { prompt: 'login' } });
  expect(second.claims.phone_number).toBe(number);
  await expect(stack.application.userinfo(first.tokens)).rejects.toMatchObject({ status: 401 });
});

test("disabling ends a user's sign-in, codes and tokens, and enabling does not bring them back", async () => {
  const number = await stack.addUser();
  const { visitor, tokens } = await stack.signIn(number);
  const { request, page } = await stack.arrive({ visitor });
  await setUserEnabled(stack.directory, number, false);
  await setUserEnabled(stack.directory, number, true);
  expect(await silently(visitor)).toBe('login_required');
  await expect(request.finish(page.callback)).rejects.toMatchObject({ error: 'invalid_grant' });
  await expect(stack.application.userinfo(tokens)).rejects.toMatchObject({ status: 401 });
});

test('a disabled user is refused at every door, even if a sign-in and tokens were left over', async () => {
  const { visitor, tokens, claims } = await stack.signIn(await stack.addUser());
  const { request, page } = await stack.arrive({ visitor });
  await stack.store.users.update(claims.sub, { enabled: false });
  expect(await silently(visitor)).toBe('login_required');
  expect((await stack.arrive({ visitor })).page.html).toContain('name="msisdn"');
  await expect(request.finish(page.callback)).rejects.toMatchObject({ error: 'invalid_grant' });
  await expect(stack.application.userinfo(tokens)).rejects.toMatchObject({ status: 401 });
});

test('a sign-in ends after its lifetime, however much it is used', async () => {
  const { visitor } = await stack.signIn(await stack.addUser());
  const after = (seconds) => {
    stack.clock.advance(seconds * 1000);
    return silently(visitor);
  };
  expect([await after(1800), await after(1765), await after(36)]).toEqual([
    'signed in',
    'signed in',
    'login_required',
  ]);
});
