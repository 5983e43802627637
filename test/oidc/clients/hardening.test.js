import * as oidc from 'openid-client';
import { listen } from '../../../src/server/http/listen.ts';
import { connectApplication } from '../../support/application.js';
import { clientKeys } from '../../support/client-keys.js';
import { useStack } from '../../support/stack.js';

const stack = useStack();
const errorOf = async (options) => {
  const { page } = await stack.arrive(options);
  return page.callback?.searchParams.get('error') ?? page.problem;
};

test('a pushed request works once, keeps offline_access, and can be required', async () => {
  const application = await stack.addApplication({ id: 'par', requirePar: true });
  const options = {
    application,
    build: oidc.buildAuthorizationUrlWithPAR,
    parameters: { scope: 'openid offline_access' },
  };
  const { tokens, visitor } = await stack.signIn(await stack.addUser(), options);
  expect(tokens.refresh_token).toBeDefined();
  expect(await errorOf({ application })).toBe('invalid_request');

  const { url } = await application.begin({}, oidc.buildAuthorizationUrlWithPAR);
  const ends = await Promise.all([1, 2, 3, 4].map(() => visitor.open(url)));
  expect(ends.filter(({ callback }) => callback?.searchParams.has('code'))).toHaveLength(1);
});

test('a signed request works, can be required, and is refused with another key or without an expiry', async () => {
  const [keys, stranger] = await Promise.all([clientKeys(), clientKeys()]);
  const application = await stack.addApplication({ id: 'jar', requireSignedRequest: true, jwks: keys.jwks });
  const signedBy =
    ({ privateKey }, options) =>
    (config, parameters) =>
      oidc.buildAuthorizationUrlWithJAR(config, parameters, privateKey, options);
  const options = { application, build: signedBy(keys), parameters: { scope: 'openid offline_access' } };
  expect((await stack.signIn(await stack.addUser(), options)).tokens.refresh_token).toBeDefined();
  expect(await errorOf({ application })).toBe('invalid_request');
  expect(await errorOf({ application, build: signedBy(stranger) })).toBe('invalid_request_object');
  const endless = { [oidc.modifyAssertion]: (_header, payload) => delete payload.exp };
  expect(await errorOf({ application, build: signedBy(keys, endless) })).toBe('invalid_request_object');
});

test('private_key_jwt works with keys at an address, and neither another key, a secret nor a replay does', async () => {
  const [keys, stranger, site] = await Promise.all([clientKeys(), clientKeys(), listen('127.0.0.1', 0)]);
  site.server.on('request', (_request, response) => response.end(keys.jwks));
  try {
    const options = { id: 'jwt', privateKeyJwt: true, jwksUri: `http://127.0.0.1:${site.port}/keys` };
    const application = await stack.addApplication({
      ...options,
      authentication: oidc.PrivateKeyJwt(keys.privateKey),
    });
    const { tokens } = await stack.signIn(await stack.addUser(), { application });
    expect(application.secret).toBeUndefined();

    const accepted = async (authentication) => {
      const { config } = await connectApplication(stack, { id: 'jwt', authentication });
      return oidc.tokenIntrospection(config, tokens.access_token).then(
        ({ active }) => active,
        () => false,
      );
    };
    expect(await accepted(oidc.PrivateKeyJwt(stranger.privateKey))).toBe(false);
    expect(await accepted(oidc.ClientSecretBasic('compared by its hash'))).toBe(false);
    const replayed = oidc.PrivateKeyJwt(keys.privateKey, {
      [oidc.modifyAssertion]: (_header, payload) => (payload.jti = 'same'),
    });
    expect((await Promise.all([1, 2, 3, 4].map(() => accepted(replayed)))).filter(Boolean)).toHaveLength(1);
  } finally {
    await site.close();
  }
});

test('a DPoP token is good only with its key, and DPoP can be required', async () => {
  const application = await stack.addApplication({ id: 'dpop', requireDpop: true, public: true });
  const { config } = application;
  const [DPoP, stolen] = (await Promise.all([clientKeys(), clientKeys()])).map((keys) =>
    oidc.getDPoPHandle(config, keys),
  );
  const { visitor } = await stack.signIn(await stack.addUser());
  const arrive = () => stack.arrive({ visitor, application, parameters: { scope: 'openid offline_access' } });
  const bare = await arrive();
  await expect(bare.request.finish(bare.page.callback)).rejects.toMatchObject({ error: 'invalid_grant' });

  const { request, page } = await arrive();
  const tokens = await request.finish(page.callback, { DPoP });
  const userinfo = (options) => oidc.fetchUserInfo(config, tokens.access_token, tokens.claims().sub, options);
  expect(await userinfo({ DPoP })).toEqual({ sub: tokens.claims().sub });
  await expect(userinfo()).rejects.toMatchObject({ status: 401 });
  await expect(userinfo({ DPoP: stolen })).rejects.toMatchObject({ status: 401 });
  await expect(
    oidc.refreshTokenGrant(config, tokens.refresh_token, {}, { DPoP: stolen }),
  ).rejects.toMatchObject({ error: 'invalid_grant' });
  expect((await oidc.refreshTokenGrant(config, tokens.refresh_token, {}, { DPoP })).token_type).toBe('dpop');
});

test('only the pages of a registered browser application may call us', async () => {
  const application = await stack.addApplication({
    id: 'spa',
    public: true,
    corsOrigins: ['https://extra.example'],
  });
  const [ofSpa, ofServer] = [
    await stack.signIn(await stack.addUser(), { application }),
    await stack.signIn(await stack.addUser()),
  ];
  const allowed = async ({ tokens }, origin) => {
    const response = await fetch(`${stack.issuer}/me`, {
      headers: { origin, authorization: `Bearer ${tokens.access_token}` },
    });
    return response.ok && response.headers.get('access-control-allow-origin') === origin;
  };
  const origins = ['https://spa.example', 'https://extra.example', 'https://evil.example', 'null'];
  expect(await Promise.all(origins.map((origin) => allowed(ofSpa, origin)))).toEqual([
    true,
    true,
    false,
    false,
  ]);
  expect(await allowed(ofServer, 'https://shop.example')).toBe(false);
});

test('a request can be posted, and answered by form_post', async () => {
  const { visitor } = await stack.signIn(await stack.addUser());
  const request = await stack.application.begin({ response_mode: 'form_post' });
  const { callback, form } = await visitor.open(`${stack.issuer}/auth`, { form: request.url.searchParams });
  const posted = new Request(callback, { method: 'POST', body: new URLSearchParams(form) });
  expect((await request.finish(posted)).claims().aud).toBe('shop');
});

test.each([
  [{ ciba: 'poll', public: true }, 'cannot use CIBA'],
  [{ ciba: 'poll', numberMatching: true }, 'no page'],
  [{ ciba: 'ping' }, 'needs an address'],
  [{ privateKeyJwt: true }, 'public keys'],
  [{ defaultAcr: 'mid_al3_mobileapp', method: 'sim' }, 'another method'],
  [{ defaultAcr: 'mid_al4_any_ch', countries: ['DE'] }, 'Switzerland'],
  [{ jwks: '{"keys": [{"kty": "EC", "d": "secret"}]}' }, 'private key'],
  [{ jwks: '{"keys": [{"kty": "RSA", "n": "AQAB", "e": "AQAB"}]}' }, '2048'],
  [{ corsOrigins: ['https://app.example/page'] }, 'no path'],
])('a client with %j is refused when it is added', async (options, cause) => {
  await expect(stack.addApplication({ id: 'never', ...options })).rejects.toThrow(cause);
});
