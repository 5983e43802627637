import * as oidc from 'openid-client';
import { updateClient } from '../../src/directory/clients/clients.ts';
import { findAccount } from '../../src/oidc/tokens/accounts.ts';
import { clientKeys } from '../support/client-keys.js';
import { useStack } from '../support/stack.js';
import { below } from '../support/visitor.js';
import { waitFor } from '../support/wait-for.js';

const stack = useStack();
const attemptOf = (page) => stack.store.attempts.latestOf(page.url.split('/').at(-1));

test("an account is found only with its own user's proof, and only while it has a number", async () => {
  const user = await stack.store.users.getByNumber(await stack.addUser());
  const find = (userId) =>
    findAccount(stack.store, { groups: [] }, user.id, {
      authentication: { userId, epoch: user.accessEpoch },
    });
  expect(await find(user.id)).toMatchObject({ accountId: user.id });
  expect(await find('someone else')).toBeUndefined();
  await stack.store.users.saveDetails({ ...user, msisdn: null });
  expect(await find(user.id)).toBeUndefined();
});

test('a live sign-in does not serve a wish for the location', async () => {
  const application = await stack.addApplication({ id: 'map', scopes: ['mid_location'] });
  const options = { application, parameters: { scope: 'openid mid_location' } };
  const { visitor } = await stack.signIn(await stack.addUser(), options);
  expect((await stack.arrive({ visitor, ...options })).page.html).toContain('name="msisdn"');
});

test('a client that asks every time does so even when our clock is behind the confirmation', async () => {
  const application = await stack.addApplication({ id: 'always', maxAge: 0 });
  const { visitor } = await stack.signIn(await stack.addUser());
  stack.clock.advance(-120_000);
  const { page } = await stack.arrive({ visitor, application });
  stack.clock.advance(120_000);
  expect(page.html).toContain('name="msisdn"');
});

test('a level that was not reached gives no code, even if the attempt was approved', async () => {
  const number = await stack.addUser();
  const { visitor, page } = await stack.begin(number, { parameters: { acr_values: 'mid_al3_mobileapp' } });
  (await stack.ringing(number, page)).approve();
  await waitFor(async () => (await visitor.status(page)).state === 'approved');
  await stack.store.attempts.move((await attemptOf(page)).id, ['approved'], { findings: { method: 'sim' } });
  const { callback } = await visitor.open(page.url);
  expect(callback.searchParams.get('error')).toBe('unmet_authentication_requirements');
});

test('a transaction approval is refused for a client that may use only the SIM', async () => {
  const application = await stack.addApplication({ id: 'sim', method: 'sim', allowDtbd: true });
  const dtbd = JSON.stringify({ type: 'Payment', dtbd: [{ key: 'Amount', value: 'CHF 10' }] });
  await expect(application.begin({ dtbd }, oidc.buildAuthorizationUrlWithPAR)).rejects.toMatchObject({
    error: 'unmet_authentication_requirements',
  });
});

test('offline_access is not granted to a client that was not given it', async () => {
  const application = await stack.addApplication({ id: 'online', scopes: [] });
  const parameters = { scope: 'openid offline_access' };
  expect((await stack.signIn(await stack.addUser(), { application, parameters })).tokens.scope).toBe(
    'openid',
  );
});

test("an admin's code for another client does not open the console", async () => {
  const { visitor } = await stack.signIn(await stack.addUser({ admin: true }));
  const { searchParams } = new URL((await visitor.request(`${stack.issuer}/admin`)).headers.location);
  const parameters = { state: searchParams.get('state'), code_challenge: searchParams.get('code_challenge') };
  const { page } = await stack.arrive({ visitor, parameters });
  expect(page.callback.searchParams.has('code')).toBe(true);
  expect((await visitor.open(`${stack.issuer}/admin/callback${page.callback.search}`)).problem).toBe(
    'not_signed_in',
  );
});

describe('an interaction', () => {
  let partners = 0;

  async function atConsent(parameters) {
    const application = await stack.addApplication({ id: `partner${++partners}`, thirdParty: true });
    const number = await stack.addUser();
    const { visitor } = await stack.signIn(number);
    return { application, number, ...(await stack.arrive({ visitor, application, parameters })) };
  }

  test('takes no number once the person has gone back', async () => {
    const { visitor, page } = await stack.arrive();
    await visitor.request(below(page, 'abort'));
    await visitor.request(page.url, { form: { msisdn: await stack.addUser() } });
    expect(await attemptOf(page)).toBeUndefined();
  });

  test('takes no number while it asks for consent', async () => {
    const { visitor, page, number } = await atConsent();
    await visitor.submit(page, number);
    expect(await attemptOf(page)).toBeUndefined();
  });

  test('takes no consent after a refusal', async () => {
    const { visitor, page } = await atConsent();
    await visitor.request(below(page, 'abort'));
    const { callback } = await visitor.open(below(page, 'consent'), { form: {} });
    expect(callback.searchParams.get('error')).toBe('access_denied');
  });

  test('whose level an admin rules out after the consent ends on a friendly page', async () => {
    const { application, visitor, page } = await atConsent({ acr_values: 'mid_al3_simcard' });
    const { headers } = await visitor.request(below(page, 'consent'), { form: {} });
    await updateClient(stack.directory, application.id, { method: 'app' });
    expect((await visitor.open(headers.location)).problem).toBe('expired');
  });
});

describe('a CIBA request', () => {
  let application, keys;
  beforeAll(async () => {
    keys = await clientKeys();
    application = await stack.addApplication({ id: 'desk', ciba: 'poll', allowDtbd: true, jwks: keys.jwks });
  });
  const begin = (parameters) => oidc.initiateBackchannelAuthentication(application.config, parameters);

  async function beginSigned(more, change = () => {}) {
    const parameters = { scope: 'openid', login_hint: await stack.addUser(), ...more };
    const url = await oidc.buildAuthorizationUrlWithJAR(application.config, parameters, keys.privateKey, {
      [oidc.modifyAssertion]: (_header, payload) => change(payload),
    });
    return begin({ request: url.searchParams.get('request') });
  }

  test('that is signed needs an id, and may hold a text or a binding message but not both', async () => {
    expect(await beginSigned({ dtbd: 'Pay?' })).toHaveProperty('auth_req_id');
    await expect(beginSigned({}, (payload) => delete payload.jti)).rejects.toMatchObject({
      error_description: expect.stringContaining("'jti'"),
    });
    await expect(beginSigned({ dtbd: 'Pay?', binding_message: 'Ticket' })).rejects.toMatchObject({
      error_description: 'send either dtbd or binding_message',
    });
  });

  test('is refused with a login_hint_token', async () => {
    await expect(begin({ scope: 'openid', login_hint_token: 'any' })).rejects.toMatchObject({
      error_description: expect.stringContaining('not supported'),
    });
  });

  test('that is refused leaves nothing stored', async () => {
    const model = 'BackchannelAuthenticationRequest';
    const stored = async () =>
      (await stack.store.oidcRecords.ofUsers(model, ['whoever signs'], stack.clock())).length;
    const before = await stored();
    const parameters = { scope: 'openid', login_hint: await stack.addUser() };
    await begin(parameters);
    await expect(begin(parameters)).rejects.toMatchObject({ error_description: 'phone_busy' });
    expect(await stored()).toBe(before + 1);
  });

  test('that has expired is no success when the person confirms after all', async () => {
    const number = await stack.addUser();
    const { auth_req_id } = await begin({ scope: 'openid', login_hint: number, requested_expiry: '1' });
    const poll = () =>
      oidc.genericGrantRequest(application.config, 'urn:openid:params:grant-type:ciba', { auth_req_id });
    await waitFor(() => poll().catch(({ error }) => error === 'expired_token'));
    await waitFor(() => stack.phone(number).request);
    stack.phone(number).approve();
    const record = await waitFor(async () => (await stack.loginRecords(number))[0]);
    expect(record.reason).toBe('not_redeemed');
  });
});
