import * as oidc from 'openid-client';
import { updateClient } from '../../../src/directory/clients/clients.ts';
import { clientKeys } from '../../support/client-keys.js';
import { useStack } from '../../support/stack.js';
import { below, formOf } from '../../support/visitor.js';
import { waitFor } from '../../support/wait-for.js';
import { addApi, addCaller } from '../apis/support.js';

const stack = useStack();
let clients = 0;
const addApplication = (options) => stack.addApplication({ id: `client${++clients}`, ...options });
const change = ({ id }, options) => updateClient(stack.directory, id, options);
const allow = (visitor, page) => visitor.open(below(page, 'consent'), { form: {} });
const asksForNumber = (page) => page.html?.includes('name="msisdn"') ?? false;

describe('a client that an admin makes stricter during a login', () => {
  const STRICTER = [{ method: 'app' }, { numberMatching: true }, { countries: ['DE'] }];

  test.each(STRICTER)('asks the phone again for %j', async (options) => {
    const [application, number] = [await addApplication(), await stack.addUser()];
    const { visitor, page } = await stack.begin(number, { application });
    const phone = await stack.ringing(number, page);
    await change(application, options);
    phone.approve();
    expect(asksForNumber(await visitor.outcome(page))).toBe(true);
  });

  test('does so after the consent page too', async () => {
    const application = await addApplication({ thirdParty: true, countries: ['CH'] });
    const { visitor, ...page } = await stack.signIn(await stack.addUser(), { application });
    await change(application, { countries: ['DE'] });
    expect(asksForNumber(await allow(visitor, page))).toBe(true);
  });

  test('refuses a CIBA request', async () => {
    const [application, number] = [await addApplication({ ciba: 'poll' }), await stack.addUser()];
    const started = await oidc.initiateBackchannelAuthentication(application.config, {
      scope: 'openid',
      login_hint: number,
    });
    await waitFor(() => stack.phone(number).request);
    await change(application, { method: 'app' });
    stack.phone(number).approve();
    await expect(
      oidc.pollBackchannelAuthenticationGrant(application.config, { ...started, interval: 0.02 }),
    ).rejects.toMatchObject({ error: 'access_denied', error_description: 'not_allowed' });
  });

  async function expectEnd(application, parameters, stricter) {
    const number = await stack.addUser();
    const { visitor, page } = await stack.arrive({ application, parameters });
    expect(asksForNumber(page)).toBe(true);
    await change(application, stricter);
    expect((await visitor.submit(page, number)).problem).toBe('expired');
    expect(stack.phone(number).received).toBe(0);
  }

  test.each([
    [{ method: 'app' }, { acr_values: 'mid_al3_simcard' }],
    [{ requirePkce: true }, { code_challenge: undefined, code_challenge_method: undefined }],
    [{ requirePar: true }, {}],
    [{ fapi2: true, requirePkce: true }, {}],
    [{ requireSignedRequest: true }, {}],
  ])(
    'ends a request that %j does not allow on a friendly page, and rings nobody',
    async (stricter, parameters) => {
      const { jwks } = await clientKeys();
      await expectEnd(await addApplication({ requirePkce: false }), parameters, { ...stricter, jwks });
    },
  );

  test('ends a request for an API that it may no longer call', async () => {
    const api = await addApi(stack);
    await expectEnd(await addCaller(stack, [api]), { resource: api.resource }, { apis: [] });
  });
});

test("a device's max_age of 0 asks the phone in spite of a live sign-in", async () => {
  const application = await addApplication({ deviceFlow: true });
  const { visitor } = await stack.signIn(await stack.addUser());
  const connect = async (more) => {
    const started = await oidc.initiateDeviceAuthorization(application.config, { scope: 'openid', ...more });
    const page = await visitor.open(started.verification_uri_complete);
    const { action, form } = formOf(page.html);
    return visitor.open(new URL(action, page.url), { form: { ...form, confirm: 'yes' } });
  };
  expect((await connect()).html).toContain('data-done="device"');
  const page = await connect({ max_age: '0' });
  expect(asksForNumber(page)).toBe(true);
  const number = await stack.addUser();
  const wait = await visitor.submit(page, number);
  (await stack.ringing(number, wait)).approve();
  expect((await visitor.outcome(wait)).html).toContain('data-done="device"');
});

describe('a confirmation that was left lying for ten minutes', () => {
  test.each([
    ['a client that asks every time', { maxAge: 0 }, {}, true],
    ['a location', { countries: ['CH'] }, {}, true],
    ['max_age', {}, { max_age: '60' }, true],
    ['a request that a live sign-in would serve', {}, {}, false],
  ])('at the consent page, for %s', async (_what, options, parameters, asksAgain) => {
    const application = await addApplication({ thirdParty: true, ...options });
    const { visitor, ...page } = await stack.signIn(await stack.addUser(), { application, parameters });
    stack.clock.advance(10 * 60_000);
    expect(asksForNumber(await allow(visitor, page))).toBe(asksAgain);
  });

  test('in a redirect that the browser did not follow', async () => {
    const [application, number] = [await addApplication({ maxAge: 0 }), await stack.addUser()];
    const { visitor, page } = await stack.begin(number, { application });
    (await stack.ringing(number, page)).approve();
    await waitFor(async () => (await visitor.request(page.url)).status === 303);
    stack.clock.advance(10 * 60_000);
    expect(asksForNumber(await visitor.open(page.url))).toBe(true);
  });
});
