import { SignJWT, UnsecuredJWT } from 'jose';
import { clientKeys } from '../support/client-keys.js';
import * as party from './party.js';

const { call, digestOf, ISSUER, random, register, willingUser } = party;
const stack = party.useProvider();
const DETAILS = { name: 'Anna Muster', email: 'anna@example.com' };
let client, other, keys, number;
beforeAll(async () => {
  keys = await clientKeys();
  client = await register(stack, 'basic', { requirePkce: false, jwks: keys.jwks });
  other = await register(stack, 'other', { requirePkce: false });
  number = await willingUser(stack, DETAILS);
});

test('Config: discovery-endpoint-verification', async () => {
  const { discovery } = stack;
  expect(discovery).toMatchObject({
    issuer: ISSUER,
    scopes_supported: expect.arrayContaining(['openid']),
    response_types_supported: expect.arrayContaining(['code']),
    grant_types_supported: expect.arrayContaining(['authorization_code']),
    subject_types_supported: expect.arrayContaining(['public']),
    id_token_signing_alg_values_supported: expect.arrayContaining(['RS256']),
    claims_supported: expect.arrayContaining(['sub']),
  });
  const addresses = Object.entries(discovery).filter(([name]) => /_(?:endpoint|uri)$/.test(name));
  expect(addresses.length).toBeGreaterThan(4);
  expect(addresses.filter(([, url]) => !url.startsWith(`${ISSUER}/`))).toEqual([]);
  expect(Intl.getCanonicalLocales(discovery.ui_locales_supported)).toEqual(discovery.ui_locales_supported);
  const published = (await call(stack, discovery.jwks_uri)).body.keys;
  expect(new Set(published.map(({ kid }) => kid)).size).toBe(published.length);
  expect(published.filter((key) => !key.kid || 'd' in key)).toEqual([]);
});

describe.each([
  ['Basic', undefined],
  ['Form Post', 'form_post'],
])('%s', (_, response_mode) => {
  let live;
  const authorize = (changes, person = live) =>
    party.authorize(stack, client, person, { response_mode, ...changes });
  const signIn = (changes, person = live, atToken) =>
    party.signIn(stack, client, person, { response_mode, ...changes }, atToken);
  const who = ({ claims: { sub, auth_time } }) => ({ sub, auth_time });
  beforeAll(async () => (live = { number, visitor: (await signIn({}, { number })).visitor }));

  test('server, idtoken-signature, idtoken-unsigned', async () => {
    const { asked, form, claims, header } = await signIn({}, { number });
    expect([asked, form !== undefined]).toEqual([true, response_mode !== undefined]);
    expect(header).toMatchObject({ alg: 'RS256', kid: expect.any(String) });
    expect(claims.exp).toBeGreaterThan(claims.iat);
    expect(stack.discovery.id_token_signing_alg_values_supported).not.toContain('none');
  });

  test('response-type-missing', async () => {
    expect((await authorize({ response_type: undefined })).answer.error).toBe('invalid_request');
  });

  test('userinfo-get, userinfo-post-header, userinfo-post-body', async () => {
    const { claims, tokens, bearer, userinfo } = await signIn();
    const ways = [
      undefined,
      { method: 'POST', headers: bearer },
      { form: { access_token: tokens.access_token } },
    ];
    for (const way of ways) expect((await userinfo(way)).body).toEqual({ sub: claims.sub });
  });

  test.each([
    ['scope-profile', 'openid profile', ['name']],
    ['scope-email', 'openid email', ['email', 'email_verified']],
    ['scope-address', 'openid address', []],
    ['scope-phone', 'openid phone', ['phone_number', 'phone_number_verified']],
    [
      'scope-all',
      'openid address email phone profile',
      ['email', 'email_verified', 'name', 'phone_number', 'phone_number_verified'],
    ],
    ['alternate-happy-flow', 'email openid', ['email', 'email_verified']],
  ])('%s', async (_module, scope, claims) => {
    const { body } = await (await signIn({ scope })).userinfo();
    expect(new Set(Object.keys(body))).toEqual(new Set(['sub', ...claims]));
  });

  test.each([
    ['ensure-request-without-nonce-succeeds-for-code-flow', { nonce: undefined }],
    ['display-page', { display: 'page' }],
    ['display-popup', { display: 'popup' }],
    ['ensure-request-with-unknown-parameter-succeeds', { extra: 'foobar' }],
    ['login-hint', { login_hint: 'buffy@login.example' }],
    ['ui-locales', { ui_locales: 'se' }],
    ['claims-locales', { claims_locales: 'se' }],
    ['claims-essential', { claims: JSON.stringify({ userinfo: { name: { essential: true } } }) }],
  ])('%s', async (_module, changes) => {
    expect((await signIn(changes, { number })).asked).toBe(true);
  });

  test.each([
    ['prompt-login', { prompt: 'login' }],
    ['max-age-1', { max_age: '1' }],
  ])('%s', async (_module, changes) => {
    const first = await signIn({}, { number });
    stack.clock.advance(2000);
    const second = await signIn(changes, { number, visitor: first.visitor });
    expect([second.asked, second.claims.sub]).toEqual([true, first.claims.sub]);
    expect(second.claims.auth_time).toBeGreaterThan(first.claims.auth_time);
  });

  test('prompt-none-not-logged-in', async () => {
    const { asked, answer, sent } = await authorize({ prompt: 'none' }, { number });
    expect([asked, answer.error, answer.state]).toEqual([false, 'login_required', sent.state]);
  });

  test('prompt-none-logged-in, max-age-10000, id-token-hint', async () => {
    const first = await signIn();
    for (const changes of [
      { prompt: 'none' },
      { max_age: '10000' },
      { prompt: 'none', id_token_hint: first.tokens.id_token },
    ]) {
      const second = await signIn(changes);
      expect([second.asked, who(second)]).toEqual([false, who(first)]);
    }
  });

  test('ensure-request-with-acr-values-succeeds', async () => {
    const advertised = stack.discovery.acr_values_supported;
    expect(advertised).toContain((await signIn({ acr_values: advertised.join(' ') }, { number })).claims.acr);
  });

  test.each([
    ['codereuse', 0],
    ['codereuse-30seconds', 30_000],
  ])('%s', async (_module, pause) => {
    const { redeem, userinfo } = await signIn({}, { number });
    stack.clock.advance(pause);
    expect(await redeem()).toMatchObject({ status: 400, body: { error: 'invalid_grant' } });
    expect((await userinfo()).status).toBe(401);
  });

  test('ensure-registered-redirect-uri', async () => {
    expect(await authorize({ redirect_uri: `${client.redirectUri}/other` })).toMatchObject({
      status: 400,
      problem: 'bad_request',
    });
  });

  test('ensure-post-request-succeeds', async () => {
    expect((await signIn({}, { number, post: true })).asked).toBe(true);
  });

  test('server-client-secret-post', async () => {
    const form = { client_id: client.id, client_secret: client.secret };
    expect((await signIn({}, live, { form, headers: {} })).claims.aud).toBe(client.id);
  });

  test('request-uri-unsigned and unsigned-request-object are refused, never ignored', async () => {
    expect((await authorize({ request_uri: 'https://basic.example/request' })).answer.error).toBe(
      'request_uri_not_supported',
    );
    expect(stack.discovery.request_object_signing_alg_values_supported).not.toContain('none');
    const request = new UnsecuredJWT({ client_id: client.id, redirect_uri: client.redirectUri }).encode();
    expect((await authorize({ request })).answer.error).toBe('invalid_request_object');
  });

  test('ensure-request-object-with-redirect-uri', async () => {
    const claims = {
      client_id: client.id,
      redirect_uri: client.redirectUri,
      response_type: 'code',
      scope: 'openid',
      response_mode,
    };
    const request = await new SignJWT(claims)
      .setProtectedHeader({ alg: 'ES256' })
      .setIssuer(client.id)
      .setAudience(ISSUER)
      .setExpirationTime('5m')
      .sign(keys.privateKey);
    const { callback, answer } = await authorize({ request, redirect_uri: other.redirectUri });
    expect([callback.origin, typeof answer.code]).toEqual(['https://basic.example', 'string']);
  });

  test('refresh-token', async () => {
    const first = await signIn({ scope: 'openid offline_access', prompt: 'consent' });
    const refresh = ({ headers }, { refresh_token }) =>
      call(stack, stack.discovery.token_endpoint, {
        headers,
        form: { grant_type: 'refresh_token', refresh_token },
      });
    const { body: tokens } = await refresh(client, first.tokens);
    expect(who({ claims: (await party.verified(stack, tokens.id_token, client)).payload })).toEqual(
      who(first),
    );
    expect(tokens.access_token).not.toBe(first.tokens.access_token);
    expect(await refresh(other, tokens)).toMatchObject({ status: 400, body: { error: 'invalid_grant' } });
  });

  test('ensure-request-with-valid-pkce-succeeds', async () => {
    const code_verifier = random();
    const challenge = { code_challenge: digestOf(code_verifier), code_challenge_method: 'S256' };
    expect((await signIn(challenge, live, { form: { code_verifier } })).claims.aud).toBe(client.id);
  });
});
