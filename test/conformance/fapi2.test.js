import { UnsecuredJWT } from 'jose';
import { below } from '../support/visitor.js';
import { fapiClient, newKey, secondsFromNow } from './fapi2-party.js';
import {
  call,
  encoded,
  ISSUER,
  pass,
  random,
  register,
  useProvider,
  verified,
  willingUser,
} from './party.js';

const stack = useProvider();
const RS256 = { header: { alg: 'RS256' } };
const ERROR_PAGE = { status: 400, problem: expect.any(String) };
let client, second, stranger, person;
beforeAll(async () => {
  [client, second, stranger] = [
    await fapiClient(stack, 'bank', 'rsa'),
    await fapiClient(stack, 'second'),
    await newKey(),
  ];
  person = { visitor: stack.visitor(), number: await willingUser(stack) };
});

const errorOf = ({ status, body }) => status >= 400 && status < 500 && body.error;

async function signIn(at = client, { atPush, outside, atToken } = {}) {
  const run = await at.authorize(person, atPush, outside);
  const { body: tokens } = await at.redeem(run, atToken);
  expect([run.answer.iss, tokens.token_type]).toEqual([ISSUER, 'DPoP']);
  const { payload: claims, protectedHeader: header } = await verified(stack, tokens.id_token, at);
  return { ...run, tokens, claims, header };
}

test('discovery-end-point-verification', () => {
  const allowed = expect.arrayContaining(['PS256', 'ES256']);
  expect(stack.discovery).toMatchObject({
    pushed_authorization_request_endpoint: `${ISSUER}/request`,
    authorization_response_iss_parameter_supported: true,
    code_challenge_methods_supported: ['S256'],
    token_endpoint_auth_methods_supported: expect.arrayContaining(['private_key_jwt']),
    token_endpoint_auth_signing_alg_values_supported: allowed,
    id_token_signing_alg_values_supported: allowed,
    dpop_signing_alg_values_supported: allowed,
    claims_parameter_supported: false,
  });
});

test('happy-flow, access-token-type-header-case-sensitivity', async () => {
  for (const [at, other] of [
    [client, second],
    [second, client],
  ]) {
    const { answer, sent, tokens, claims, header, body } = await signIn(at);
    expect([answer.state, claims.nonce, header.alg]).toEqual([sent.state, sent.nonce, 'PS256']);
    expect(body.expires_in).toBeLessThan(600);
    for (const scheme of ['DPoP', 'dpop'])
      expect((await at.userinfo(tokens, { scheme })).body.sub).toBe(claims.sub);
    expect((await other.userinfo(tokens)).status).toBe(401);
  }
});

test('user-rejects-authentication', async () => {
  const [visitor, { url, sent }] = [stack.visitor(), await client.push()];
  const { answer } = await pass(visitor, await visitor.open(below(await visitor.open(url()), 'abort')));
  expect(answer).toMatchObject({ error: 'access_denied', state: sent.state, iss: ISSUER });
});

describe('a request that succeeds', () => {
  test.each([
    ['without-state', { state: undefined }],
    ['without-nonce', { nonce: undefined }],
    ['with-64-char-nonce', { nonce: random(64) }],
    ['with-long-nonce', { nonce: random(384) }],
    ['with-long-state', { state: random(1000) }],
    ['other-scope-order', { scope: 'phone openid' }],
  ])('%s', async (_, form) => {
    const { answer, claims, sent } = await signIn(client, { atPush: { form } });
    expect([answer.state, claims.nonce, claims.s_hash]).toEqual([sent.state, sent.nonce, undefined]);
  });

  test.each([
    ['different-state-inside-and-outside, and nonce', {}],
    ['state-only-outside-request-object-not-used', { state: undefined }],
  ])('%s', async (_, form) => {
    const { answer, claims, sent } = await signIn(client, {
      atPush: { form },
      outside: { state: 'outer', nonce: 'outer' },
    });
    expect([answer.state, claims.nonce]).toEqual([sent.state, sent.nonce]);
  });

  test.each([
    [
      'check-dpop-proof-nbf-exp',
      () => ({ atToken: { proof: { nbf: secondsFromNow(0), exp: secondsFromNow(60) } } }),
    ],
    ['dpopproof-with-iat-10seconds-before', () => ({ atToken: { proof: { iat: secondsFromNow(-10) } } })],
    ['dpopproof-with-iat-10seconds-after', () => ({ atToken: { proof: { iat: secondsFromNow(10) } } })],
    ['dpopproof-at-par-endpoint-binding', () => ({ atPush: { proof: {} } })],
    ['dpop-auth-code-binding', () => ({ atPush: { form: { dpop_jkt: client.key.thumbprint } } })],
    [
      'assertion-nbf-8-seconds-in-the-future',
      () => ({ atPush: { assertion: { nbf: secondsFromNow(8), iat: secondsFromNow(8) } } }),
    ],
    [
      'signed, with several audiences and nbf 8 seconds ahead',
      () => ({ atPush: { signed: { aud: [ISSUER, 'other'], nbf: secondsFromNow(8) } } }),
    ],
  ])('%s', async (_, changes) => {
    expect((await client.userinfo((await signIn(client, changes())).tokens)).status).toBe(200);
  });
});

describe('pushing is refused', () => {
  const [PAR, TOKEN] = [`${ISSUER}/request`, `${ISSUER}/token`];

  test.each([
    [
      'mismatched-dpop-jkt',
      () => ({ proof: {}, form: { dpop_jkt: stranger.thumbprint } }),
      'invalid_request',
    ],
    ['without a redirect URI', () => ({ form: { redirect_uri: undefined } }), 'invalid_request'],
    [
      'with an unregistered one',
      () => ({ form: { redirect_uri: 'https://bank.example/other' } }),
      'invalid_request',
    ],
    [
      'response-type-code-idtoken',
      () => ({ form: { response_type: 'code id_token' } }),
      'unsupported_response_type',
    ],
    ['response-type-token', () => ({ form: { response_type: 'token' } }), 'unsupported_response_type'],
    [
      'containing-request_uri',
      () => ({ form: { request_uri: 'urn:ietf:params:oauth:request_uri:a' } }),
      'request_uri_not_supported',
    ],
    [
      'pkce-required',
      () => ({ form: { code_challenge: undefined, code_challenge_method: undefined } }),
      'invalid_request',
    ],
    ['plain-pkce', () => ({ form: { code_challenge_method: 'plain' } }), 'invalid_request'],
    ['without an assertion', () => ({ assertion: null }), 'invalid_client'],
    [
      'assertion-nbf-over-60-seconds-in-the-future',
      () => ({ assertion: { nbf: secondsFromNow(70), exp: secondsFromNow(200) } }),
      'invalid_client',
    ],
    [
      'the same with iat',
      () => ({ assertion: { iat: secondsFromNow(600), exp: secondsFromNow(900) } }),
      'invalid_client',
    ],
    ['array-as-audience', () => ({ assertion: { aud: [ISSUER] } }), 'invalid_client'],
    ['par-endpoint-url-as-audience', () => ({ assertion: { aud: PAR } }), 'invalid_client'],
    ['token-endpoint-url-as-audience', () => ({ assertion: { aud: TOKEN } }), 'invalid_client'],
  ])('%s', async (_, changes, error) => {
    expect(errorOf(await client.push(changes()))).toBe(error);
  });

  test.each([
    ['no exp', () => ({ exp: undefined })],
    ['no nbf', () => ({ nbf: undefined })],
    ['no aud', () => ({ aud: undefined })],
    ['a past exp', () => ({ nbf: secondsFromNow(-600), exp: secondsFromNow(-300) })],
    ['another aud', () => ({ aud: 'https://other.example' })],
    ['exp over an hour ahead', () => ({ exp: secondsFromNow(4200) })],
    ['nbf over an hour ago', () => ({ nbf: secondsFromNow(-4200) })],
    ['RS256', () => RS256],
    ["another client's key", () => ({ key: second.key })],
    ['no signature', () => ({ key: { sign: (claims) => new UnsecuredJWT(claims).encode() } })],
    ['a request_uri', () => ({ request_uri: 'urn:ietf:params:oauth:request_uri:a' })],
  ])('for a request object with %s', async (_, signed) => {
    expect(errorOf(await client.push({ signed: signed() }))).toBe('invalid_request_object');
  });

  test('par-attempt-invalid-http-method', async () => {
    expect([404, 405]).toContain((await call(stack, PAR, { method: 'PUT' })).status);
  });
});

describe('a request_uri', () => {
  const open = async (url) => pass(person.visitor, await person.visitor.open(url), person.number);

  test('is needed: unsigned-authorization-request-without-using-par-fails', async () => {
    const url = `${stack.discovery.authorization_endpoint}?${encoded(client.parameters(random()))}`;
    expect((await open(url)).answer.error).toBe('invalid_request');
  });

  test('can be opened twice before signing in, and not after', async () => {
    const [visitor, { url }] = [stack.visitor(), await client.push()];
    await visitor.open(url());
    expect((await pass(visitor, await visitor.open(url()), person.number)).answer.code).toBeDefined();
    expect(await open(url())).toMatchObject(ERROR_PAGE);
  });

  test('is not for a different client', async () => {
    expect(await open((await client.push()).url({ client_id: second.id }))).toMatchObject(ERROR_PAGE);
  });
});

describe('the token endpoint refuses', () => {
  test.each([
    [
      'mismatched-dpop-proof-jkt',
      () => ({ proof: {} }),
      () => ({ proof: { key: stranger } }),
      'invalid_grant',
    ],
    ['mismatched-dpop-jkt', () => ({ form: { dpop_jkt: stranger.thumbprint } }), () => ({}), 'invalid_grant'],
  ])('%s', async (_, atPush, atToken, error) => {
    expect(errorOf(await client.redeem(await client.authorize(person, atPush()), atToken()))).toBe(error);
  });

  test.each([
    ['holder-of-key-required', { proof: null }, 'invalid_grant'],
    ['a proof with RS256', { proof: RS256 }, 'invalid_dpop_proof'],
    ['client-id-in-token-endpoint', { form: { client_id: 'second' } }, 'invalid_request'],
    ['client-assertion-with-RS256', { assertion: RS256 }, 'invalid_client'],
    ['no client assertion', { assertion: null }, 'invalid_client'],
    [
      'client-assertion-with-exp-is-5-minutes-in-past',
      { assertion: { exp: secondsFromNow(-300) } },
      'invalid_client',
    ],
    ['client-assertion-with-wrong-aud', { assertion: { aud: 'https://other.example' } }, 'invalid_client'],
    ['client-assertion-with-no-sub', { assertion: { sub: undefined } }, 'invalid_client'],
    ['pkce-code-verifier-required', { form: { code_verifier: undefined } }, 'invalid_grant'],
    ['incorrect-pkce-code-verifier', { form: { code_verifier: random() } }, 'invalid_grant'],
  ])('%s', async (_, changes, error) => {
    expect(errorOf(await client.redeem(await client.authorize(person), changes))).toBe(error);
  });

  test('a code of another client', async () => {
    expect(errorOf(await second.redeem(await client.authorize(person)))).toBe('invalid_grant');
  });

  test('a code that was used, and revokes its token', async () => {
    const run = await signIn();
    expect(errorOf(await client.redeem(run))).toBe('invalid_grant');
    expect((await client.userinfo(run.tokens)).status).toBe(401);
  });
});

test('dpop-negative-tests', async () => {
  const { tokens } = await signIn();
  const faults = [
    null,
    { key: stranger },
    { htm: 'POST' },
    { htu: `${ISSUER}/token` },
    { ath: undefined },
    { ath: random() },
    { jti: undefined },
    { iat: undefined },
    { iat: secondsFromNow(-3600) },
    { iat: secondsFromNow(3600) },
    { header: { typ: 'JWT' } },
    { header: { jwk: stranger.jwk } },
    RS256,
  ];
  for (const proof of faults)
    expect([proof, errorOf(await client.userinfo(tokens, { proof }))]).toEqual([proof, expect.any(String)]);
  expect((await client.userinfo(tokens, { scheme: 'Bearer', proof: null })).status).toBe(401);
  const once = { proof: { jti: random() } };
  expect([
    (await client.userinfo(tokens, once)).status,
    (await client.userinfo(tokens, once)).status,
  ]).toEqual([200, 401]);
});

test('refresh-token', async () => {
  const { tokens } = await signIn();
  expect(errorOf(await second.refresh(tokens))).toBe('invalid_grant');
  expect(errorOf(await client.refresh(tokens, { assertion: null }))).toBe('invalid_client');
  expect(errorOf(await client.refresh(tokens, { proof: null }))).toBe('invalid_grant');
  for (const _ of ['once', 'again with the previous token'])
    expect((await client.userinfo((await client.refresh(tokens)).body)).status).toBe(200);
});

test('the option needs keys, and goes with neither a public client nor one without PKCE', async () => {
  const jwks = JSON.stringify({ keys: [stranger.jwk] });
  await expect(register(stack, 'bad', { fapi2: true })).rejects.toThrow('public keys');
  for (const options of [{ public: true }, { requirePkce: false }])
    await expect(register(stack, 'bad', { fapi2: true, jwks, ...options })).rejects.toThrow('FAPI 2.0');
  expect((await register(stack, 'good', { fapi2: true, jwks })).secret).toBeUndefined();
});

// Last, since it leaves our clock ahead of the client's.
test('a code and a request_uri expire after 60 seconds', async () => {
  const [run, pushed] = [await client.authorize(person), await client.push()];
  stack.clock.advance(61_000);
  expect(errorOf(await client.redeem(run))).toBe('invalid_grant');
  expect(await person.visitor.open(pushed.url())).toMatchObject(ERROR_PAGE);
});
