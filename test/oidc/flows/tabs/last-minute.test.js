import * as oidc from 'openid-client';
import { sweep } from '../../../../src/server/background/sweep.ts';
import { describeEachDatabase } from '../../../support/databases.js';
import { afterNextRead } from '../../../support/interference.js';
import { useStack } from '../../../support/stack.js';
import { allow, press, ring, usePassingTime, waysOn } from '../../../support/tabs.js';
import { below } from '../../../support/visitor.js';
import { waitFor } from '../../../support/wait-for.js';

const pass = usePassingTime();

describeEachDatabase('a number that is sent late', (newDatabase) => {
  const stack = useStack(async () => ({
    database: await newDatabase(),
    settings: { SESSION_MINUTES: '20' },
  }));
  let partner;
  beforeAll(
    async () => (partner = await stack.addApplication({ id: 'partner', thirdParty: true, deviceFlow: true })),
  );

  /** Confirms after a minute, and comes back to the browser after four more. */
  async function slowly(visitor, form, number) {
    const wait = await visitor.submit(form, number);
    const phone = await stack.ringing(number, wait);
    pass(1);
    phone.approve();
    await waitFor(async () => (await visitor.status(wait)).state !== 'waiting');
    pass(4);
    await sweep(stack.store, stack.clock(), 0);
    return visitor.open(wait.url);
  }

  test.each([
    ['a plain request', undefined],
    ['a pushed request', oidc.buildAuthorizationUrlWithPAR],
  ])("in the page's last minute gets in, for %s", async (_what, build) => {
    const [{ visitor, request, page }, number] = [await stack.arrive({ build }), await stack.addUser()];
    pass(29.5);
    const { callback } = await slowly(visitor, page, number);
    expect((await request.finish(callback)).claims().phone_number).toBe(number);
  });

  test('leaves time for the consent', async () => {
    const { visitor, page } = await stack.arrive({ application: partner });
    pass(29.5);
    const asked = await slowly(visitor, page, await stack.addUser());
    pass(10);
    expect((await allow(visitor, asked)).callback.searchParams.has('code')).toBe(true);
  });

  test('opens the console', async () => {
    const visitor = stack.visitor();
    const form = await visitor.open(`${stack.issuer}/admin/users`);
    pass(29.5);
    const end = await slowly(visitor, form, await stack.addUser({ admin: true }));
    expect(end).toMatchObject({ status: 200, url: `${stack.issuer}/admin/users` });
  });

  test('gets in when the sign-in that it steps up from runs out', async () => {
    const number = await stack.addUser();
    const { visitor } = await stack.signIn(number);
    pass(19.5);
    const { page } = await stack.arrive({ visitor, parameters: { prompt: 'login' } });
    expect((await slowly(visitor, page, number)).callback.searchParams.has('code')).toBe(true);
  });

  test('cannot keep a page alive for good, and rings nobody at the bound', async () => {
    const { visitor, page } = await stack.arrive();
    for (const minutes of [29, 9, 6]) {
      pass(minutes);
      const wait = await visitor.submit(page, await stack.addUser());
      expect((await visitor.cancel(wait)).error).toBe('cancelled');
    }
    pass(2);
    const number = await stack.addUser();
    expect(waysOn(await visitor.submit(page, number))).toHaveProperty('retry');
    expect(await stack.loginRecords(number)).toEqual([]);
    expect(await visitor.status(page)).toMatchObject({ state: 'failed' });
  });

  test('rings nobody, and revives nothing, if another tab ends the request at that moment', async () => {
    const [{ visitor, page }, number] = [await stack.arrive(), await stack.addUser()];
    pass(29.5);
    afterNextRead(stack, 'Interaction', () => visitor.open(below(page, 'abort')));
    expect((await visitor.submit(page, number)).problem).toBe('expired');
    expect(await stack.store.attempts.latestOf(page.url.split('/').at(-1))).toBeUndefined();
  });

  async function deviceLogin() {
    const started = await oidc.initiateDeviceAuthorization(partner.config, { scope: 'openid' });
    const visitor = stack.visitor();
    const form = await press(visitor, await visitor.open(started.verification_uri_complete), {
      confirm: 'yes',
    });
    return { started, visitor, form, number: await stack.addUser() };
  }

  test("outlasts a device's code", async () => {
    const { started, visitor, form, number } = await deviceLogin();
    pass(8);
    expect((await allow(visitor, await slowly(visitor, form, number))).html).toContain('data-done="device"');
    const tokens = await oidc.pollDeviceAuthorizationGrant(partner.config, { ...started, interval: 0.02 });
    expect(tokens.id_token).toBeDefined();
  });

  test('joins the attempt under way when it is sent again too late', async () => {
    const { visitor, form, number } = await deviceLogin();
    pass(8);
    const { reference } = await visitor.submit(form, number);
    pass(0.5);
    expect(await visitor.submit(form, number)).toMatchObject({ status: 200, reference });
  });

  test.each([9, 11])('rings nobody for a device that has waited %i minutes', async (minutes) => {
    const { visitor, form, number } = await deviceLogin();
    pass(minutes);
    expect(waysOn(await visitor.submit(form, number))).toEqual({ device: `${stack.issuer}/device?lang=en` });
    expect(await stack.store.attempts.latestOf(form.url.split('/').at(-1))).toBeUndefined();
  });

  test('is the only kind that extends its page', async () => {
    const { visitor, page } = await stack.arrive();
    await ring(stack, visitor, page, await stack.addUser());
    pass(30.5);
    expect((await visitor.open(page.url)).problem).toBe('expired');
  });
});
