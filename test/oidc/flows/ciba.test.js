import { text } from 'node:stream/consumers';
import * as oidc from 'openid-client';
import { setUserEnabled, updateUser } from '../../../src/directory/users/users.ts';
import { listen } from '../../../src/server/http/listen.ts';
import { newNumber, useStack } from '../../support/stack.js';
import { waitFor } from '../../support/wait-for.js';

const stack = useStack();
let application;
beforeAll(async () => {
  application = await stack.addApplication({
    id: 'desk',
    name: 'Help Desk',
    ciba: 'poll',
    redirectUris: [],
    groups: ['customers'],
  });
});

const customer = (input) => stack.addUser({ groups: ['customers'], ...input });
const begin = (login_hint, more, at = application) =>
  oidc.initiateBackchannelAuthentication(at.config, {
    scope: 'openid phone',
    ...(login_hint && { login_hint }),
    ...more,
  });
const result = (started, at = application) =>
  oidc.pollBackchannelAuthenticationGrant(at.config, { ...started, interval: 0.02 });
const ringing = async (number) => (await waitFor(() => stack.phone(number).request)) && stack.phone(number);

test('a person confirms with no browser, sees the binding message, and the tokens come once', async () => {
  const number = await customer();
  const started = await begin(number, {
    binding_message: 'Ticket 4711',
    ui_locales: 'de-CH',
    scope: 'openid phone offline_access',
    acr_values: 'mid_al3_mobileapp',
  });
  const phone = await ringing(number);
  expect(phone.request.text).toMatch(
    /^Test: Möchten Sie sich bei Help Desk anmelden\? Referenz: \S{11} \(Ticket 4711\)$/,
  );
  phone.approve();
  const tokens = await result(started);
  const { id } = await stack.store.users.getByNumber(number);
  expect(tokens.claims()).toMatchObject({
    sub: id,
    phone_number: number,
    acr: 'mid_al3_mobileapp',
    amr: ['hwk', 'mfa', 'mid_app'],
  });
  expect(
    (await application.userinfo(await oidc.refreshTokenGrant(application.config, tokens.refresh_token))).sub,
  ).toBe(id);
  expect(await stack.loginRecords(number)).toMatchObject([{ outcome: 'success', clientId: 'desk' }]);
  await expect(result(started)).rejects.toMatchObject({ error: 'invalid_grant' });
});

test.each([
  ['a cancel', {}, 'cancel', 'access_denied', 'cancelled'],
  ['silence', {}, 'ignore', 'expired_token', 'timeout'],
  ['another serial', { serial: 'MIDCHEOTHER' }, 'approve', 'access_denied', 'identity_changed'],
  ['the wrong group', { groups: [] }, 'approve', 'access_denied', 'not_allowed'],
])('%s is refused as on the page', async (_what, user, act, error, code) => {
  const number = await customer(user);
  const started = await begin(number);
  (await ringing(number))[act]();
  await expect(result(started)).rejects.toMatchObject({ error, error_description: code });
});

test('disabling the user ends a waiting request', async () => {
  const number = await customer();
  const started = await begin(number);
  await ringing(number);
  await setUserEnabled(stack.directory, number, false);
  await expect(result(started)).rejects.toMatchObject({ error: 'access_denied' });
});

test('id_token_hint names the person, and no later holder of their number', async () => {
  const number = await customer();
  stack.phone(number).configure({ answer: 'approve' });
  const { id_token } = await result(await begin(number));
  expect((await result(await begin(undefined, { id_token_hint: id_token }))).claims().phone_number).toBe(
    number,
  );
  const moved = await updateUser(stack.directory, number, { number: newNumber() });
  await customer({ number });
  await begin(undefined, { id_token_hint: id_token });
  expect((await ringing(moved.msisdn)).received).toBe(1);
});

test('the limits of the page hold, and bad requests ring nobody', async () => {
  const number = await customer();
  await expect(begin(number, { binding_message: 'x'.repeat(61) })).rejects.toMatchObject({
    error: 'invalid_binding_message',
  });
  await expect(begin('anna@example.com')).rejects.toMatchObject({ error: 'unknown_user_id' });
  await expect(begin(number, {}, stack.application)).rejects.toMatchObject({ status: 400 });
  await stack.begin(number);
  await expect(begin(number)).rejects.toMatchObject({
    error: 'access_denied',
    error_description: 'phone_busy',
  });
  expect((await ringing(number)).received).toBe(1);
});

test('in ping mode the client is told when the result is there, also across a restart', async () => {
  const site = await listen('127.0.0.1', 0);
  const pings = [];
  site.server.on('request', async (request, response) => {
    pings.push({ authorization: request.headers.authorization, ...JSON.parse(await text(request)) });
    response.writeHead(204).end();
  });
  try {
    const pinged = await stack.addApplication({
      id: 'pinged',
      ciba: 'ping',
      cibaNotificationUri: `http://127.0.0.1:${site.port}/`,
    });
    const number = await customer();
    const started = await begin(number, { client_notification_token: 'ours' }, pinged);
    const phone = await ringing(number);
    await stack.restart({}, () => phone.approve());
    await waitFor(() => pings.length);
    expect(pings).toEqual([{ authorization: 'Bearer ours', auth_req_id: started.auth_req_id }]);
    expect((await result(started, pinged)).claims().phone_number).toBe(number);
  } finally {
    await site.close();
  }
});

test('an unknown number reaches no phone, and ends like one left alone', async () => {
  const number = newNumber();
  const started = await begin(number);
  await waitFor(async () => (await stack.store.attempts.latestOf(started.auth_req_id)).withheld);
  stack.clock.advance(80_000);
  await expect(result(started)).rejects.toMatchObject({
    error: 'expired_token',
    error_description: 'timeout',
  });
  expect(stack.phone(number).received).toBe(0);
});
