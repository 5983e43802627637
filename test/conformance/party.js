import { createHash, randomBytes } from 'node:crypto';
import { createLocalJWKSet, jwtVerify } from 'jose';
import { addClient } from '../../src/directory/clients/clients.ts';
import { useStack } from '../support/stack.js';

export const ISSUER = 'https://login.example';
export const random = (length = 43) => randomBytes(length).toString('base64url').slice(0, length);
export const digestOf = (text) => createHash('sha256').update(text).digest('base64url');
export const encoded = (fields) =>
  new URLSearchParams(Object.entries(fields).filter(([, value]) => value !== undefined));

/** A stack behind an https issuer, with its `discovery`. Requests are written by hand: a client library would mend them. */
export function useProvider() {
  const stack = useStack(() => ({ settings: { ISSUER } }));
  beforeAll(async () => {
    stack.discovery = (await call(stack, `${ISSUER}/.well-known/openid-configuration`)).body;
    stack.keys = createLocalJWKSet((await call(stack, stack.discovery.jwks_uri)).body);
  });
  return stack;
}

export async function call(stack, url, { form, ...options } = {}) {
  const sent = form && { method: 'POST', body: encoded(form) };
  const response = await fetch(stack.route(url), { ...sent, ...options, redirect: 'manual' });
  const text = await response.text();
  const body = response.headers.get('content-type')?.includes('json') ? JSON.parse(text) : text;
  return { status: response.status, headers: response.headers, body };
}

export async function register(stack, id, options) {
  const redirectUri = `https://${id}.example/callback`;
  const { secret } = await addClient(stack.directory, { id, redirectUris: [redirectUri], ...options });
  return { id, secret, redirectUri, headers: { authorization: `Basic ${btoa(`${id}:${secret}`)}` } };
}

/** Adds a user whose phone approves whatever it is sent. */
export async function willingUser(stack, details) {
  const number = await stack.addUser(details);
  stack.phone(number).configure({ answer: 'approve' });
  return number;
}

/** Goes on from a page until the browser leaves us or is stuck. `answer` is what the client is told. */
export async function pass(visitor, page, number) {
  const asked = page.html?.includes('name="msisdn"') ?? false;
  const end = asked ? await visitor.outcome(await visitor.submit(page, number)) : page;
  return {
    ...end,
    asked,
    answer: end.form ?? (end.callback && Object.fromEntries(end.callback.searchParams)),
  };
}

export function verified(stack, token, { id }) {
  return jwtVerify(token, stack.keys, { issuer: ISSUER, audience: id, clockTolerance: 3600 });
}

/** The code flow of a client with a secret, with no PKCE unless it is asked for. */
export async function authorize(stack, client, { visitor = stack.visitor(), number, post }, changes) {
  const { id: client_id, redirectUri: redirect_uri } = client;
  const usual = {
    client_id,
    redirect_uri,
    response_type: 'code',
    scope: 'openid',
    state: random(),
    nonce: random(),
  };
  const sent = { ...usual, ...changes };
  const url = stack.discovery.authorization_endpoint;
  const page = await (post
    ? visitor.open(url, { form: encoded(sent) })
    : visitor.open(`${url}?${encoded(sent)}`));
  const end = await pass(visitor, page, number);
  const redeem = (form, headers = client.headers) =>
    call(stack, stack.discovery.token_endpoint, {
      headers,
      form: { grant_type: 'authorization_code', code: end.answer.code, redirect_uri, ...form },
    });
  return { ...end, visitor, sent, redeem };
}

/** The same to its end, with the checks that every such run makes. */
export async function signIn(stack, client, person, changes, { form, headers } = {}) {
  const run = await authorize(stack, client, person, changes);
  expect(run.answer).toMatchObject({ state: run.sent.state, iss: ISSUER, code: expect.any(String) });
  const { status, headers: answered, body: tokens } = await run.redeem(form, headers);
  expect([status, answered.get('cache-control'), tokens.token_type]).toEqual([200, 'no-store', 'Bearer']);
  const { payload: claims, protectedHeader: header } = await verified(stack, tokens.id_token, client);
  expect(claims.nonce).toBe(run.sent.nonce);
  const bearer = { authorization: `Bearer ${tokens.access_token}` };
  const userinfo = (options = { headers: bearer }) => call(stack, stack.discovery.userinfo_endpoint, options);
  return { ...run, tokens, claims, header, bearer, userinfo };
}
