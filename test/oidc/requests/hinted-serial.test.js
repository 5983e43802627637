import * as oidc from 'openid-client';
import { clientKeys } from '../../support/client-keys.js';
import { describeEachDatabase } from '../../support/databases.js';
import { useStack } from '../../support/stack.js';
import { formOf } from '../../support/visitor.js';
import { waitFor } from '../../support/wait-for.js';

describeEachDatabase("a login_hint's serial and level 4", (newDatabase) => {
  const stack = useStack(async () => ({ database: await newDatabase() }));
  const pushed = oidc.buildAuthorizationUrlWithPAR;
  const level4 = { acr_values: 'mid_al4_any' };
  const ownSerial = (number) => ({
    login_hint: JSON.stringify({ hints: [{ msisdn: number, sn: stack.phone(number).serialNumber }] }),
  });
  let bank, spa, signed;
  beforeAll(async () => {
    const keys = await clientKeys();
    bank = await stack.addApplication({ id: 'bank', requirePar: true });
    spa = await stack.addApplication({ id: 'spa', public: true, deviceFlow: true, jwks: keys.jwks });
    signed = (config, parameters) => oidc.buildAuthorizationUrlWithJAR(config, parameters, keys.privateKey);
  });

  test.each([
    ['a plain URL', () => ({})],
    ['a plain URL that also claims our own parameter', () => ({ more: { mid_vouched_hint: 'yes' } })],
    [
      "a public client's pushed request",
      () => ({ application: spa, build: pushed, more: { mid_vouched_hint: 'yes' } }),
    ],
  ])('in %s it counts for nothing', async (_where, options) => {
    const { more, ...how } = options();
    const [demanding, modest] = [await stack.addUser(), await stack.addUser()];
    const refused = await stack.signIn(demanding, {
      ...how,
      parameters: { ...ownSerial(demanding), ...level4, ...more },
    });
    expect(refused.error).toBe('not_allowed');
    const { claims, visitor } = await stack.signIn(modest, {
      ...how,
      parameters: { ...ownSerial(modest), ...more },
    });
    expect(claims.acr).toBe('mid_al3_any');
    const { page } = await stack.arrive({ visitor, application: bank, build: pushed, parameters: level4 });
    expect(page.callback).toBeUndefined();
  });

  test.each([
    ["a confidential client's pushed request", () => ({ build: pushed })],
    ['a signed request', () => ({ application: spa, build: signed })],
  ])('in %s it gives level 4, to that request alone', async (_where, options) => {
    const number = await stack.addUser();
    const { claims, visitor } = await stack.signIn(number, {
      ...options(),
      parameters: { ...ownSerial(number), ...level4 },
    });
    expect(claims.acr).toBe('mid_al4_any');

    const next = await stack.arrive({ visitor, application: bank, build: pushed });
    expect((await next.request.finish(next.page.callback)).claims().acr).toBe('mid_al3_any');
    const { page } = await stack.arrive({ visitor, application: bank, build: pushed, parameters: level4 });
    expect(page.callback).toBeUndefined();
  });

  test('a pushed serial for another number does not count', async () => {
    const [number, other] = [await stack.addUser(), await stack.addUser()];
    const { claims } = await stack.signIn(number, { build: pushed, parameters: ownSerial(other) });
    expect(claims.acr).toBe('mid_al3_any');
  });

  test("in a device's or a back end's unsigned request it counts for nothing", async () => {
    const [viewer, customer, visitor] = [await stack.addUser(), await stack.addUser(), stack.visitor()];
    const device = await oidc.initiateDeviceAuthorization(spa.config, {
      scope: 'openid',
      ...ownSerial(viewer),
    });
    const confirm = await visitor.open(device.verification_uri_complete);
    const form = await visitor.open(`${stack.issuer}/device`, {
      form: { ...formOf(confirm.html).form, confirm: 'yes' },
    });
    const wait = await visitor.submit(form, viewer);
    (await stack.ringing(viewer, wait)).approve();
    await visitor.outcome(wait);
    const forDevice = await oidc.pollDeviceAuthorizationGrant(spa.config, { ...device, interval: 0.02 });

    const { config } = await stack.addApplication({ id: 'desk', ciba: 'poll' });
    const started = await oidc.initiateBackchannelAuthentication(config, {
      scope: 'openid',
      ...ownSerial(customer),
    });
    await waitFor(() => stack.phone(customer).request);
    stack.phone(customer).approve();
    const forDesk = await oidc.pollBackchannelAuthenticationGrant(config, { ...started, interval: 0.02 });
    expect([forDevice.claims().acr, forDesk.claims().acr]).toEqual(['mid_al3_any', 'mid_al3_any']);
  });
});
