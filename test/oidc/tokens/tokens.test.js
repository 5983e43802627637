import * as oidc from 'openid-client';
import { updateClient } from '../../../src/directory/clients/clients.ts';
import { setMembership } from '../../../src/directory/users/groups.ts';
import { updateUser } from '../../../src/directory/users/users.ts';
import { describeEachDatabase } from '../../support/databases.js';
import { newNumber, useStack } from '../../support/stack.js';

const OFFLINE = { scope: 'openid phone offline_access' };
const invalidGrant = { error: 'invalid_grant' };

describeEachDatabase('refresh tokens', (newDatabase) => {
  const stack = useStack(async () => ({
    database: await newDatabase(),
    settings: { REFRESH_TOKEN_DAYS: '2' },
  }));
  const offline = async () => stack.signIn(await stack.addUser(), { parameters: OFFLINE });
  const refresh = (tokens) => oidc.refreshTokenGrant(stack.application.config, tokens.refresh_token);

  test('come with offline_access alone, without prompt=consent, and rotate', async () => {
    expect((await stack.signIn(await stack.addUser())).tokens.refresh_token).toBeUndefined();
    const { tokens, claims } = await offline();
    const renewed = await refresh(tokens);
    const { sub, acr, amr, auth_time, phone_number } = claims;
    expect(renewed.refresh_token).not.toBe(tokens.refresh_token);
    expect(renewed.claims()).toMatchObject({ sub, acr, amr, auth_time, phone_number });
  });

  test('using one again ends the whole family', async () => {
    const { tokens } = await offline();
    const renewed = await refresh(tokens);
    await expect(refresh(tokens)).rejects.toMatchObject(invalidGrant);
    await expect(refresh(renewed)).rejects.toMatchObject(invalidGrant);
    await expect(stack.application.userinfo(renewed)).rejects.toMatchObject({ status: 401 });
  });

  test('so does using one twice at the same moment', async () => {
    const { tokens } = await offline();
    const results = await Promise.allSettled([refresh(tokens), refresh(tokens)]);
    const survivors = await Promise.allSettled(results.map(({ value }) => refresh(value ?? tokens)));
    expect(survivors.map(({ reason }) => reason?.error)).toEqual(['invalid_grant', 'invalid_grant']);
  });

  test('outlive the sign-in, but not their days, however often they are used', async () => {
    const { tokens } = await offline();
    stack.clock.advance(47 * 3600_000);
    const renewed = await refresh(tokens);
    stack.clock.advance(3600_000);
    await expect(refresh(renewed)).rejects.toMatchObject(invalidGrant);
  });
});

describe('tokens', () => {
  const stack = useStack();

  /** Which of refresh, userinfo, and the introspection of both tokens still say yes. */
  async function doors(application, tokens) {
    const active = async (token) => (await oidc.tokenIntrospection(application.config, token)).active;
    const passes = (call) => call.then(Boolean, () => false);
    return [
      await active(tokens.access_token),
      await active(tokens.refresh_token),
      await passes(application.userinfo(tokens)),
      await passes(oidc.refreshTokenGrant(application.config, tokens.refresh_token)),
    ];
  }

  test.each([
    ['nothing', () => {}, true],
    ['leaving the group', ({ sub }) => setMembership(stack.directory, 'staff', sub, false), false],
    ['being disabled', ({ sub }) => stack.store.users.update(sub, { enabled: false }), false],
    ['an end of access that they slipped past', ({ sub }) => stack.store.users.beginEpoch([sub]), false],
  ])('after %s, every door agrees', async (_what, act, open) => {
    const application = await stack.addApplication({ id: `c${newNumber().slice(1)}`, groups: ['staff'] });
    const number = await stack.addUser({ groups: ['staff'] });
    const { tokens, claims, visitor } = await stack.signIn(number, { application, parameters: OFFLINE });
    await act(claims);
    expect(await doors(application, tokens)).toEqual([open, open, open, open]);
    expect(Boolean((await stack.arrive({ visitor, application })).page.callback)).toBe(open);
  });

  test("a client introspects and revokes its own, and nobody else's", async () => {
    const other = await stack.addApplication({ id: 'other' });
    const { tokens, claims } = await stack.signIn(await stack.addUser(), { parameters: OFFLINE });
    const { config } = stack.application;
    expect(await oidc.tokenIntrospection(other.config, tokens.access_token)).toEqual({ active: false });
    await oidc.tokenRevocation(other.config, tokens.refresh_token);
    expect(await oidc.tokenIntrospection(config, tokens.access_token)).toMatchObject({
      active: true,
      sub: claims.sub,
    });
    await oidc.tokenRevocation(config, tokens.refresh_token);
    expect(await doors(stack.application, tokens)).toEqual([false, false, false, false]);
  });

  test('every scope gives its claims, and the signature only at userinfo', async () => {
    const scopes = ['phone', 'profile', 'email', 'groups', 'mid_profile', 'mid_location', 'mid_cms'];
    const application = await stack.addApplication({ id: 'everything', scopes });
    const number = await stack.addUser({
      name: 'Anna',
      username: 'anna',
      email: 'anna@example.com',
      groups: ['a', 'b'],
    });
    stack.phone(number).configure({
      location: { country: 'FR', accuracy: 16, deviceConfidence: 0.5, locationConfidence: 0.4 },
    });
    const { tokens, claims } = await stack.signIn(number, {
      application,
      parameters: { scope: `openid ${scopes.join(' ')}` },
    });
    const expected = {
      sub: claims.sub,
      phone_number: number,
      phone_number_verified: true,
      name: 'Anna',
      preferred_username: 'anna',
      email: 'anna@example.com',
      email_verified: true,
      groups: ['a', 'b'],
      mid_profile_serial: stack.phone(number).serialNumber,
      mid_profile_recovery_code_status: false,
      mid_profile_sim_status: 'active',
      mid_profile_sim_pin_status: 'active',
      mid_profile_sim_mcc: '228',
      mid_profile_sim_mnc: '01',
      mid_profile_sim_network: 'Swisscom',
      mid_profile_app_status: 'active',
      mid_geo_country: 'FR',
      mid_geo_accuracy: 16,
      mid_geo_device_confidence: 0.5,
      mid_geo_location_confidence: 0.4,
      mid_geo_timestamp: expect.any(String),
    };
    expect(claims).toMatchObject({ ...expected, amr: ['hwk', 'mfa', 'mid_sim'] });
    expect(claims).not.toHaveProperty('mid_cms_content');
    expect(await application.userinfo(tokens)).toEqual({
      ...expected,
      mid_cms_content: expect.stringMatching(/^MI/),
      mid_cms_text: expect.stringContaining('everything'),
    });
  });

  test('a client gets only the scopes it was granted, also with tokens it has already', async () => {
    const { page } = await stack.arrive({ parameters: { scope: 'openid mid_cms' } });
    expect(page.callback.searchParams.get('error')).toBe('invalid_scope');

    const application = await stack.addApplication({ id: 'shrinking' });
    const { tokens, claims } = await stack.signIn(await stack.addUser(), {
      application,
      parameters: OFFLINE,
    });
    await updateClient(stack.directory, 'shrinking', { scopes: ['email'] });
    expect(await application.userinfo(tokens)).toEqual({ sub: claims.sub });
    await expect(oidc.refreshTokenGrant(application.config, tokens.refresh_token)).rejects.toMatchObject({
      status: 400,
    });
    expect(
      (
        await stack.signIn(await stack.addUser(), {
          application,
          parameters: { scope: 'openid offline_access' },
        })
      ).tokens?.refresh_token,
    ).toBeUndefined();
  });

  test('a number that an admin entered since the login is not called verified', async () => {
    const { tokens, claims } = await stack.signIn(await stack.addUser());
    const { msisdn } = await updateUser(stack.directory, claims.sub, { number: newNumber() });
    expect(await stack.application.userinfo(tokens)).toMatchObject({
      phone_number: msisdn,
      phone_number_verified: false,
    });
  });

  test('pairwise subs differ between clients, and stay the same for one', async () => {
    const redirectUris = ['https://one.example/cb', 'https://two.example/cb'];
    const [first, second] = await Promise.all(
      ['p1', 'p2'].map((id) => stack.addApplication({ id, pairwise: true, redirectUris, deviceFlow: true })),
    );
    const number = await stack.addUser();
    const subs = [];
    for (const application of [first, first, second, stack.application]) {
      const { tokens, claims } = await stack.signIn(number, { application });
      expect((await oidc.tokenIntrospection(application.config, tokens.access_token)).sub).toBe(claims.sub);
      subs.push((await application.userinfo(tokens)).sub);
    }
    expect(subs.map((sub) => subs.indexOf(sub))).toEqual([0, 0, 2, 3]);
  });
});
