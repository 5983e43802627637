import * as oidc from 'openid-client';
import { useStack } from '../../support/stack.js';

const stack = useStack();
let application;
beforeAll(
  async () =>
    (application = await stack.addApplication({ id: 'plain', scopes: ['phone'], deviceFlow: true })),
);

test.each([
  [{ scope: 'User.Read' }, 'invalid_scope'],
  [{ scope: undefined }, 'invalid_scope'],
  [{ scope: 'offline_access' }, 'invalid_scope'],
  [{ code_challenge: 'ab'.repeat(32) }, 'invalid_request'],
  [{ dpop_jkt: 'my key' }, 'invalid_request'],
])('a request with %j could never give a token, and gets no login page', async (changes, error) => {
  const parameters = { nonce: undefined, ...changes };
  const { page } = await stack.arrive({ application, parameters });
  expect(page.callback.searchParams.get('error')).toBe(error);
  await expect(application.begin(parameters, oidc.buildAuthorizationUrlWithPAR)).rejects.toMatchObject({
    error,
  });
});

test('nor does a device get a code without a known scope', async () => {
  await expect(oidc.initiateDeviceAuthorization(application.config, { scope: 'tv' })).rejects.toMatchObject({
    error: 'invalid_scope',
  });
});

test('a known scope without openid still gives an access token', async () => {
  const parameters = { scope: 'phone', nonce: undefined };
  expect((await stack.signIn(await stack.addUser(), { application, parameters })).tokens.scope).toBe('phone');
});
