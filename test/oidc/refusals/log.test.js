import { generateKeyPairSync } from 'node:crypto';
import { SignJWT } from 'jose';
import { clientOptionList } from '../../../src/directory/clients/client-option-list.ts';
import { setUserEnabled } from '../../../src/directory/users/users.ts';
import { afterNextRead } from '../../support/interference.js';
import { useStack } from '../../support/stack.js';
import { authorize, basic, linesAbout, post } from './requests.js';

const DEVICE_CODE = 'urn:ietf:params:oauth:grant-type:device_code';
const ELSEWHERE = 'https://elsewhere.example';

const newKey = () => generateKeyPairSync('ec', { namedCurve: 'P-256' });

const stack = useStack();
const clients = {};
beforeAll(async () => {
  clients.shop = stack.application;
  for (const options of [
    { id: 'spa', public: true, deviceFlow: true },
    { id: 'strict', requirePar: true, clientCredentials: true },
    { id: 'narrow', scopes: [], method: 'sim', countries: ['DE'], apis: ['https://api.example'] },
    { id: 'ledger', resource: 'https://ledger.example' },
    { id: 'batch', clientCredentials: true, requireDpop: true, apis: ['https://ledger.example'] },
    {
      id: 'keyed',
      privateKeyJwt: true,
      jwks: JSON.stringify({ keys: [newKey().publicKey.export({ format: 'jwk' })] }),
    },
  ])
    clients[options.id] = await stack.addApplication(options);
});

const refused = async (answer) => (await linesAbout(stack, answer)).Refused;
const asking = (parameters) => (client) => authorize(stack, client, parameters);
const posting = (path, form, headers) => (client) => post(stack, client, path, form, headers);
const getting = (path, query, headers) => (client) =>
  fetch(`${stack.address}${path}?${new URLSearchParams({ client_id: client.id, ...query })}`, { headers });
const NO_PKCE = { code_challenge: undefined, code_challenge_method: undefined };
const CODE = { grant_type: 'authorization_code', code: 'unknown' };
const refresh = (tokens) =>
  post(stack, clients.shop, '/token', { grant_type: 'refresh_token', refresh_token: tokens.refresh_token });
const signIn = async () =>
  stack.signIn(await stack.addUser(), { parameters: { scope: 'openid offline_access' } });

const OWN_TOKEN = { grant_type: 'client_credentials' };

async function assertingWithNewKey({ id }) {
  const client_assertion = await new SignJWT({ iss: id, sub: id, aud: stack.issuer, jti: 'once' })
    .setProtectedHeader({ alg: 'ES256' })
    .setExpirationTime('1m')
    .sign(newKey().privateKey);
  const client_assertion_type = 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer';
  return post(stack, { id }, '/token', { ...CODE, client_assertion, client_assertion_type });
}

// prettier-ignore
test.each([
  ['shop', 'authorization', 'invalid_request', /no PKCE/, '--no-pkce', asking(NO_PKCE)],
  ['spa', 'authorization', 'invalid_request', /no PKCE/, undefined, asking(NO_PKCE)],
  ['shop', 'authorization', 'invalid_request', /not S256/, undefined, asking({ code_challenge_method: 'plain' })],
  ['shop', 'authorization', 'invalid_redirect_uri', /not registered/, '--redirect-uri', asking({ redirect_uri: ELSEWHERE })],
  ['shop', 'authorization', 'invalid_scope', /mid_cms/, '--scope email groups offline_access phone profile mid_cms', asking({ scope: 'openid mid_cms', response_mode: 'form_post' })],
  ['shop', 'authorization', 'unsupported_response_type', /implicit/, undefined, asking({ response_type: 'id_token' })],
  ['shop', 'authorization', 'invalid_request', /dtbd/, '--allow-dtbd', asking({ dtbd: 'Pay' })],
  ['shop', 'authorization', 'invalid_request', /invalid max_age/, undefined, asking({ max_age: 'soon' })],
  ['strict', 'authorization', 'invalid_request', /PAR/, '--no-require-par', asking({})],
  ['narrow', 'authorization', 'unmet_authentication_requirements', /method/, '--method', asking({ scope: 'openid', acr_values: 'mid_al3_mobileapp' })],
  ['narrow', 'authorization', 'unmet_authentication_requirements', /Switzerland/, '--country DE CH', asking({ scope: 'openid', acr_values: 'mid_al3_any_ch' })],
  ['shop', 'authorization', 'invalid_scope', /openid is missing/, undefined, asking({ scope: 'user.read', nonce: undefined })],
  ['narrow', 'authorization', 'invalid_target', /may not call/, '--api', asking({ scope: 'openid', resource: ELSEWHERE })],
  ['narrow', 'authorization', 'invalid_target', /no client is that API/, '--resource', asking({ scope: 'openid', resource: 'https://api.example' })],
  ['shop', 'token', 'unauthorized_client', /client credentials/, '--client-credentials', posting('/token', OWN_TOKEN)],
  ['strict', 'token', 'invalid_target', /no API/, '--api', posting('/token', OWN_TOKEN)],
  ['batch', 'token', 'invalid_grant', /DPoP/, '--no-require-dpop', posting('/token', OWN_TOKEN)],
  ['keyed', 'token', 'invalid_client', /no assertion/, '--no-private-key-jwt', posting('/token', CODE, basic('keyed', 'any'))],
  ['keyed', 'token', 'invalid_client', /key that is not registered/, '--jwks', assertingWithNewKey],
  ['shop', 'token', 'invalid_client', /with an assertion/, '--private-key-jwt', assertingWithNewKey],
  ['shop', 'PAR', 'invalid_request', /no PKCE/, '--no-pkce', posting('/request', { client_id: 'shop', response_type: 'code', scope: 'openid' })],
  ['shop', 'token', 'invalid_grant', /code is unknown/, undefined, posting('/token', CODE)],
  ['shop', 'token', 'invalid_client', /secret is wrong/, undefined, posting('/token', CODE, basic('shop', 'wrong'))],
  ['shop', 'token', 'invalid_client', /had no secret/, '--public', () => post(stack, { id: 'shop' }, '/token', CODE)],
  ['spa', 'token', 'invalid_client', /is public/, undefined, posting('/token', CODE, basic('spa', 'any'))],
  ['shop', 'token', 'invalid_request', /content-type/, undefined, posting('/token', CODE, { 'content-type': 'application/json' })],
  ['spa', 'token', 'invalid_request', /CORS/, '--cors-origin', posting('/token', CODE, { origin: ELSEWHERE })],
  ['narrow', 'token', 'unauthorized_client', /refresh tokens/, '--scope offline_access', posting('/token', { grant_type: 'refresh_token' })],
  ['shop', 'introspection', 'invalid_request', /missing required parameter 'token'/, undefined, posting('/token/introspection', {})],
  ['shop', 'revocation', 'invalid_request', /CORS/, '--cors-origin', posting('/token/revocation', { token: 'x' }, { origin: ELSEWHERE })],
  ['shop', 'device', 'invalid_request', /device flow/, '--device-flow', posting('/device/auth', { scope: 'openid' })],
  ['shop', 'CIBA', 'invalid_request', /CIBA/, '--ciba', posting('/backchannel', { scope: 'openid', login_hint: '+41790000001' })],
  ['shop', 'logout', 'invalid_request', /signing out/, '--post-logout-redirect-uri', getting('/session/end', { post_logout_redirect_uri: ELSEWHERE })],
  ['shop', 'userinfo', 'invalid_token', /access token is unknown/, undefined, getting('/me', {}, { authorization: 'Bearer x' })],
  ['shop', 'unknown', 'no_such_endpoint', /No endpoint/, undefined, getting('/authorize')],
])('%s at the %s endpoint: %s, %s, %s', async (client, endpoint, error, cause, option, send) => {
  const { Refused, Request } = await linesAbout(stack, send(clients[client]));
  expect(Refused).toMatchObject({ level: 'warn', client, endpoint, error, cause: expect.stringMatching(cause) });
  expect([Refused.option, Request.error]).toEqual([option, error]);
  const flags = clientOptionList().flatMap(({ flag }) => [`--${flag}`, `--no-${flag}`]);
  expect([undefined, ...flags]).toContain(option?.split(' ')[0]);
});

test('everyday answers are for debugging only, and a success has no line', async () => {
  const started = await post(stack, clients.spa, '/device/auth', { scope: 'openid' });
  expect(await refused(started)).toBeUndefined();
  const { device_code } = await started.json();
  expect([
    await refused(post(stack, clients.spa, '/token', { grant_type: DEVICE_CODE, device_code })),
    await refused(authorize(stack, clients.shop, { prompt: 'none' })),
  ]).toMatchObject([
    { level: 'debug', error: 'authorization_pending' },
    { level: 'debug', error: 'login_required' },
  ]);
});

test('a code that is redeemed wrongly, or twice, says how', async () => {
  const number = await stack.addUser();
  const { visitor, request, page } = await stack.begin(number);
  (await stack.ringing(number, page)).approve();
  const code = (await visitor.outcome(page)).callback.searchParams.get('code');
  const right = { ...CODE, code, code_verifier: request.verifier, redirect_uri: clients.shop.redirectUri };
  const cause = async (changes, client = clients.shop) =>
    (await refused(post(stack, client, '/token', { ...right, ...changes })))?.cause;
  expect(await cause({ code_verifier: 'v'.repeat(43) })).toContain('code_verifier');
  expect(await cause({ redirect_uri: ELSEWHERE })).toContain('that the login began with');
  expect(await cause({}, clients.narrow)).toContain('another client');
  expect([await cause(), await cause()]).toEqual([undefined, 'The code was used before.']);
});

test('a mistyped code for a device is no fault of the client', async () => {
  const started = await post(stack, clients.spa, '/device/auth', { scope: 'openid' });
  const visitor = stack.visitor();
  const form = await visitor.open((await started.json()).verification_uri);
  const xsrf = /name="xsrf" value="([^"]+)"/.exec(form.html)[1];
  await visitor.open(form.url, { form: { xsrf, user_code: 'BBBB-BBBB' } });
  const line = stack.logged.findLast(({ msg }) => msg === 'Refused');
  expect(line).toMatchObject({ level: 'info', endpoint: 'device', error: 'invalid_user_code' });
});

test('a refresh token that comes twice names --refresh-grace, also when the commit is what refuses it', async () => {
  const [{ tokens: repeated }, { tokens: raced }] = [await signIn(), await signIn()];
  const expected = { level: 'warn', client: 'shop', error: 'invalid_grant', option: '--refresh-grace' };
  await refresh(repeated);
  expect(await refused(refresh(repeated))).toMatchObject(expected);
  afterNextRead(stack, 'RefreshToken', () => refresh(raced));
  expect(await refused(refresh(raced))).toMatchObject(expected);
});

test("another client's token, which gets an answer like a success, is told apart from an unknown one", async () => {
  const { access_token: token } = (await signIn()).tokens;
  for (const path of ['/token/introspection', '/token/revocation']) {
    expect(await refused(post(stack, clients.narrow, path, { token }))).toMatchObject({
      client: 'narrow',
      error: 'foreign_token',
    });
    expect(await refused(post(stack, clients.narrow, path, { token: 'unknown' }))).toBeUndefined();
  }
});

test('userinfo names the client of the token', async () => {
  const { tokens, claims } = await signIn();
  const ask = (headers) =>
    fetch(`${stack.address}/me`, { headers: { authorization: `Bearer ${tokens.access_token}`, ...headers } });
  expect(await refused(ask({ origin: ELSEWHERE }))).toMatchObject({
    client: 'shop',
    sent: ELSEWHERE,
    option: '--cors-origin',
  });
  await setUserEnabled(stack.directory, claims.sub, false);
  expect(await refused(ask())).toMatchObject({ endpoint: 'userinfo', error: 'invalid_token' });
});

test('a logout that cannot return, for want of a client, says so', async () => {
  const answer = fetch(`${stack.address}/session/end?post_logout_redirect_uri=${ELSEWHERE}`);
  expect((await refused(answer)).advice).toContain('id_token_hint or client_id');
});

test('an unknown id is named, unless it is the secret', async () => {
  expect(await refused(post(stack, { id: 'shpo', secret: 'any' }, '/token', CODE))).toMatchObject({
    sent: 'shpo',
  });
  const swapped = await refused(post(stack, { id: 'hunter2', secret: 'shop' }, '/token', CODE));
  expect(swapped).toMatchObject({ client: 'shop', cause: expect.stringContaining('id as the secret') });
  await refused(authorize(stack, clients.shop, { client_id: clients.shop.secret }));
  expect(JSON.stringify(stack.logged)).not.toMatch(new RegExp(`hunter2|${clients.shop.secret}`));
});

test.each([
  ['HTTPS://App.example:443/cb/', 'HTTPS://App.example:443/cb/'],
  ['https://ann:pass;word@app.example/cb?key=private#more', 'https://…@app.example/cb?…'],
  ['https://ann:pass?word@app.example/cb', '…'],
  ['https://evil.example/@shop.example/callback', 'https://evil.example/@shop.example/callback'],
  ['https://app.example/cb;jsessionid=private', 'https://app.example/cb;…'],
  ['https%3A%2F%2Fapp.example%2Fcb%3Fkey%3Dprivate', 'https%3A%2F%2Fapp.example%2Fcb%3F…'],
  ['https://app.example/+41 79 123 45 67/the-state/9f86d081884c7d659a2feaa0', 'https://app.example/…/…/…'],
  ['https://sh\u043ep.example/call me\n\u202e', 'https://sh%D0%BEp.example/call%20me%0A%E2%80%AE'],
  [`https://app.example/${'a'.repeat(5000)}`, `https://app.example/${'a'.repeat(180)}...`],
])('the redirect URI %# is logged without what is private or deceptive', async (redirect_uri, sent) => {
  expect((await refused(authorize(stack, clients.shop, { redirect_uri, state: 'the-state' }))).sent).toBe(
    sent,
  );
});

test("a parser's complaint does not bring a hint into the log", async () => {
  const id_token_hint = `${btoa('{}')}.${btoa('private').replaceAll('=', '')}.x`;
  const { cause } = await refused(getting('/session/end', { id_token_hint })(clients.shop));
  expect(cause).toContain('id_token_hint');
  expect(cause).not.toContain('private');
});
