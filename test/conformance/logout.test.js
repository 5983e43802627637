import { decodeProtectedHeader, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import { confirmSignOut, startEndpoint } from '../support/logout.js';
import { waitFor } from '../support/wait-for.js';
import { authorize, encoded, ISSUER, register, signIn, useProvider, verified, willingUser } from './party.js';

const stack = useProvider();
const BACK = 'https://leaving.example/gone';
let client, endpoint;
beforeAll(async () => {
  endpoint = await startEndpoint();
  const options = { requirePkce: false, postLogoutRedirectUris: [BACK], backchannelLogoutUri: endpoint.url };
  client = await register(stack, 'leaving', options);
});
afterAll(() => endpoint.close());

/** Signs in, asks to sign out with the usual parameters and those changes, and says yes to any question. */
async function signOut(change = () => ({})) {
  const login = await signIn(stack, client, { number: await willingUser(stack) });
  const usual = {
    id_token_hint: login.tokens.id_token,
    post_logout_redirect_uri: BACK,
    state: 'a state & more',
  };
  const page = await login.visitor.open(
    `${stack.discovery.end_session_endpoint}?${encoded({ ...usual, ...(await change(login)) })}`,
  );
  const end = page.html.includes('name="xsrf"') ? await confirmSignOut(login.visitor, page) : page;
  const silent = await authorize(stack, client, login, { prompt: 'none' });
  return { ...end, login, isOut: silent.answer.error === 'login_required' };
}

test('both discovery-endpoint-verifications', () => {
  expect(stack.discovery).toMatchObject({
    end_session_endpoint: `${ISSUER}/session/end`,
    backchannel_logout_supported: true,
    backchannel_logout_session_supported: true,
  });
});

test('rp-initiated-logout, with its back-channel token', async () => {
  const { callback, isOut, login } = await signOut();
  expect([callback.href, isOut]).toEqual([`${BACK}?state=a+state+%26+more`, true]);
  const token = new URLSearchParams(await waitFor(() => endpoint.bodies[0])).get('logout_token');
  const { payload } = await verified(stack, token, client);
  expect(payload).toEqual({
    iss: ISSUER,
    aud: client.id,
    sub: login.claims.sub,
    sid: login.claims.sid,
    iat: expect.any(Number),
    exp: expect.any(Number),
    jti: expect.any(String),
    events: { 'http://schemas.openid.net/event/backchannel-logout': {} },
  });
});

test('no-state', async () => {
  const { callback, isOut } = await signOut(() => ({ state: undefined }));
  expect([callback.href, isOut]).toEqual([BACK, true]);
});

const signedByStranger = async ({ claims, tokens }) =>
  new SignJWT(claims)
    .setProtectedHeader(decodeProtectedHeader(tokens.id_token))
    .sign((await generateKeyPair('RS256')).privateKey);

test.each([
  ['bad-post-logout-redirect-uri', () => ({ post_logout_redirect_uri: `${BACK}/other` })],
  ['query-added-to-post-logout-redirect-uri', () => ({ post_logout_redirect_uri: `${BACK}?foo=bar` })],
  ['modified-id-token-hint', ({ claims }) => ({ id_token_hint: new UnsecuredJWT(claims).encode() })],
  ['bad-id-token-hint', async (login) => ({ id_token_hint: await signedByStranger(login) })],
  ['no-id-token-hint', () => ({ id_token_hint: undefined })],
])('%s does not return to the client', async (_, change) => {
  const { callback, html } = await signOut(change);
  expect([callback, html]).toEqual([undefined, expect.stringContaining('<h1')]);
});

test.each([
  ['no-params', { id_token_hint: undefined, post_logout_redirect_uri: undefined, state: undefined }],
  ['no-post-logout-redirect-uri', { post_logout_redirect_uri: undefined }],
  ['only-state', { id_token_hint: undefined, post_logout_redirect_uri: undefined }],
])('%s signs the person out, and says so', async (_, changes) => {
  expect(await signOut(() => changes)).toMatchObject({
    isOut: true,
    html: expect.stringContaining('You are signed out'),
  });
});
