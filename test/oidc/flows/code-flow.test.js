import * as oidc from 'openid-client';
import { connectApplication } from '../../support/application.js';
import { useStack } from '../../support/stack.js';

const stack = useStack();

/** A browser with a live sign-in, so that further requests come straight back with a code. */
async function signedInVisitor() {
  return (await stack.signIn(await stack.addUser())).visitor;
}

test('the published keys are public halves, and the same after a restart', async () => {
  const published = async () => (await fetch(stack.application.config.serverMetadata().jwks_uri)).json();
  const { keys } = await published();
  expect(keys.map((key) => Object.keys(key).toSorted().join())).toEqual([
    'alg,e,kid,kty,n,use',
    'alg,e,kid,kty,n,use',
    'alg,crv,kid,kty,use,x,y',
  ]);
  await stack.restart();
  expect(await published()).toEqual({ keys });
});

test('the ID token and userinfo carry the claims of the scopes asked for', async () => {
  const number = await stack.addUser();
  const { tokens, claims, visitor } = await stack.signIn(number);
  const phone = { phone_number: number, phone_number_verified: true };
  expect(claims).toMatchObject({ ...phone, amr: ['hwk', 'mfa', 'mid_sim'], auth_time: expect.any(Number) });
  expect(await stack.application.userinfo(tokens)).toEqual({ sub: claims.sub, ...phone });

  const { request, page } = await stack.arrive({ visitor, parameters: { scope: 'openid' } });
  const bare = await request.finish(page.callback);
  expect(bare.claims()).not.toHaveProperty('phone_number');
  expect(await stack.application.userinfo(bare)).toEqual({ sub: claims.sub });
});

describe('PKCE', () => {
  const without = { code_challenge: undefined, code_challenge_method: undefined };

  test.each([
    ['a confidential client', { id: 'strict' }],
    ['a public client', { id: 'browser', public: true }],
  ])('is required of %s', async (_kind, client) => {
    const application = await stack.addApplication(client);
    const { page } = await stack.arrive({ application, parameters: without });
    expect(page.callback.searchParams.get('error')).toBe('invalid_request');
    expect((await stack.signIn(await stack.addUser(), { application })).claims.aud).toBe(client.id);
  });

  test('can be waived for a confidential client only', async () => {
    const application = await stack.addApplication({ id: 'old', requirePkce: false });
    expect((await stack.signIn(await stack.addUser(), { application, parameters: without })).claims.aud).toBe(
      'old',
    );
    await expect(stack.addApplication({ id: 'lax', public: true, requirePkce: false })).rejects.toThrow(
      'PKCE',
    );
  });

  test('refuses a wrong verifier', async () => {
    const { page, request } = await stack.arrive({ visitor: await signedInVisitor() });
    const checks = { pkceCodeVerifier: 'x'.repeat(43), expectedState: request.url.searchParams.get('state') };
    await expect(
      oidc.authorizationCodeGrant(stack.application.config, page.callback, checks),
    ).rejects.toMatchObject({
      error: 'invalid_grant',
    });
  });
});

test('the secret works in the header and in the body; a wrong one, none, or the stored hash does not', async () => {
  const visitor = await signedInVisitor();
  const { id, secret, redirectUri } = stack.application;
  const { secretHash } = await stack.store.clients.get(id);
  const statusWith = async (authentication) => {
    const application = await connectApplication(stack, { id, redirectUri, authentication });
    const { request, page } = await stack.arrive({ visitor, application });
    return request.finish(page.callback).then(
      () => 200,
      (error) => error.status,
    );
  };
  expect(await statusWith(oidc.ClientSecretBasic(secret))).toBe(200);
  expect(await statusWith(oidc.ClientSecretPost(secret))).toBe(200);
  expect(await statusWith(oidc.ClientSecretBasic(`${secret}x`))).toBe(401);
  expect(await statusWith(oidc.ClientSecretPost(secretHash))).toBe(401);
  expect(await statusWith(oidc.None())).toBe(401);
});

test('using a code again fails, and revokes the token it gave', async () => {
  const { request, page } = await stack.arrive({ visitor: await signedInVisitor() });
  const tokens = await request.finish(page.callback);
  await expect(request.finish(page.callback)).rejects.toMatchObject({ error: 'invalid_grant' });
  await expect(stack.application.userinfo(tokens)).rejects.toMatchObject({ status: 401 });
});

test.each([
  [{ redirect_uri: 'https://elsewhere.example/callback' }, 'invalid_redirect_uri'],
  [{ client_id: 'nobody' }, 'invalid_client'],
])('a request with %j is answered on our page, never by a redirect', async (parameters, error) => {
  const { page } = await stack.arrive({ parameters });
  expect(page).toMatchObject({ status: 400, problem: 'bad_request' });
  expect(page.html).toContain(error);
});

test.each(['id_token', 'token', 'code id_token', 'none'])('the response type %s is refused', async (type) => {
  const { page } = await stack.arrive({ parameters: { response_type: type } });
  expect(page.callback.href).toContain('error=unsupported_response_type');
});

test("a native app's own scheme works", async () => {
  const redirectUris = ['com.example.app:/callback'];
  const application = await stack.addApplication({ id: 'native', public: true, redirectUris });
  expect((await stack.signIn(await stack.addUser(), { application })).claims.aud).toBe('native');
});
