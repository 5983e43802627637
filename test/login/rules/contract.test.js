import * as oidc from 'openid-client';
import { updateClient } from '../../../src/directory/clients/clients.ts';
import { showUser } from '../../../src/directory/users/user-lookup.ts';
import { profileFor } from '../../../src/login/rules/contract.ts';
import { en } from '../../../src/pages/messages/en.ts';
import { mobileIdSettings } from '../../../src/server/settings/mobileid-settings.ts';
import { readSettings } from '../../../src/server/settings/settings.ts';
import { useStack } from '../../support/stack.js';

const UNMET = 'unmet_authentication_requirements';
const SIM_LEVEL = { parameters: { acr_values: 'mid_al3_simcard' } };

test.each([
  // MID_PROFILES, MID_METHOD, the method asked for, the location, and what is sent
  [undefined, 'default', 'sim', undefined, 'default'],
  [undefined, 'sim', 'sim', undefined, 'sim'],
  [undefined, 'default', 'app', undefined, 'app'],
  [undefined, 'any', 'any', 'wanted', 'any'],
  [undefined, 'any', 'any', 'demanded', 'geofencing'],
  [['default'], 'sim', 'sim', undefined, 'default'],
  [['default'], 'default', 'any', 'demanded', 'default'],
  [['default', 'sim'], 'default', 'sim', undefined, 'sim'],
  [['default', 'any'], 'any', 'any', 'demanded', 'any'],
  [['default', 'any', 'geofencing'], 'any', 'any', 'wanted', 'geofencing'],
  [['default', 'any', 'geofencing'], 'any', 'any', undefined, 'any'],
])('with %j and %s, %s and a location that is %s give %s', (profiles, usual, method, location, sent) => {
  expect(profileFor({ profiles, method: usual, locationService: 'geofencing' }, method, location)).toBe(sent);
});

describe.each([
  ['is listed', 'default'],
  ['is not listed', ''],
])('under an ordinary contract that %s', (_, MID_PROFILES) => {
  const stack = useStack(() => ({ simulator: { contract: 'ordinary' }, settings: { MID_PROFILES } }));
  const warnings = () => stack.logged.filter(({ level }) => level === 'warn');

  test('a wish for the location lets the person in without it', async () => {
    const method = MID_PROFILES ? 'any' : undefined;
    const application = await stack.addApplication({ id: 'map', method, scopes: ['mid_location'] });
    const parameters = { scope: 'openid mid_location' };
    const { claims } = await stack.signIn(await stack.addUser(), { application, parameters });
    expect([claims.acr, claims.mid_geo_country]).toEqual(['mid_al3_any', undefined]);
  });

  test('the default profile serves a demand for the SIM', async () => {
    expect((await stack.signIn(await stack.addUser(), SIM_LEVEL)).claims.acr).toBe('mid_al3_simcard');
    const application = await stack.addApplication({ id: 'sim', method: 'sim' });
    expect((await stack.signIn(await stack.addUser(), { application })).claims.amr).toContain('mid_sim');
  });

  test.each([
    ['other_method', 'Signed with the app.'],
    ['unnamed_method', 'The answer does not name the method.'],
  ])('but not with the answer %s', async (misbehave, detail) => {
    const number = await stack.addUser();
    stack.phone(number).configure({ misbehave });
    expect((await stack.signIn(number, SIM_LEVEL)).error).toBe('method_unavailable');
    expect(await stack.loginRecords(number)).toMatchObject([{ reason: 'wrong_method', detail }]);
    expect((await showUser(stack.directory, number)).pin).toBeNull();
  });

  test('someone who has only the App is told that this may be why', async () => {
    const number = await stack.addUser();
    stack.phone(number).configure({ methods: 'app' });
    const { error, html } = await stack.signIn(number);
    expect([error, html]).toEqual(['no_mobile_id', expect.stringContaining('only the Mobile ID app')]);
  });

  if (MID_PROFILES) {
    test('a demand for the App is refused before any page, with the cause in the log', async () => {
      const appOnly = await stack.addApplication({ id: 'app', method: 'app' });
      const { page } = await stack.arrive({ application: appOnly });
      expect(Object.fromEntries(page.callback.searchParams)).toMatchObject({ error: UNMET });
      expect(warnings().at(-1)).toMatchObject({
        client: 'app',
        cause: expect.stringMatching(/Device-LoA4.*MID_PROFILES/),
      });

      const asked = await stack.arrive({ parameters: { acr_values: 'mid_al3_mobileapp' } });
      expect(asked.page.callback.searchParams.get('error')).toBe(UNMET);

      const application = await stack.addApplication({ id: 'pay', allowDtbd: true, ciba: 'poll' });
      const dtbd = JSON.stringify({ type: 'Payment', dtbd: [{ key: 'To', value: 'Anna' }] });
      await expect(application.begin({ dtbd }, oidc.buildAuthorizationUrlWithPAR)).rejects.toMatchObject({
        error: UNMET,
      });
      const number = await stack.addUser();
      const request = { scope: 'openid', login_hint: number, acr_values: 'mid_al3_mobileapp' };
      await expect(oidc.initiateBackchannelAuthentication(application.config, request)).rejects.toMatchObject(
        {
          error: UNMET,
        },
      );
      expect(await stack.loginRecords(number)).toEqual([]);
    });

    test('a client that is given such a demand during a login sends nothing', async () => {
      const application = await stack.addApplication({ id: 'changing' });
      const { visitor, page } = await stack.arrive({ application });
      await updateClient(stack.directory, 'changing', { method: 'app' });
      const number = await stack.addUser();
      expect((await visitor.submit(page, number)).status).toBe(400);
      expect(await stack.loginRecords(number)).toEqual([]);
    });
  } else {
    test.each([
      ['any', 'service_unavailable', 'profile_not_permitted', 'Any-LoA4'],
      ['app', 'method_unavailable', 'profile_unsupported', 'Device-LoA4'],
    ])(
      'the method %s is tried, and its fault 109 reaches the log',
      async (method, error, reason, profile) => {
        const application = await stack.addApplication({ id: method, method });
        const end = await stack.signIn(await stack.addUser(), { application });
        expect([end.error, end.html]).toEqual([error, expect.stringContaining(en.errors[error].advice)]);
        expect(warnings().at(-1)).toMatchObject({ reason, detail: expect.stringContaining(profile) });
      },
    );

    test('MID_PROFILES takes every name of a profile, and has to cover MID_METHOD', () => {
      const read = (changes) => readSettings(mobileIdSettings, { ...stack.environment, ...changes });
      const list = 'Any-LoA4,APP; http://mid.swisscom.ch/STK-LoA4 any';
      expect(read({ MID_PROFILES: list }).MID_PROFILES).toEqual(['default', 'any', 'app', 'sim']);
      expect(() => read({ MID_PROFILES: 'gold' })).toThrow(/MID_PROFILES holds "gold".*app \(Device-LoA4\)/);
      expect(() => read({ MID_PROFILES: 'sim', MID_METHOD: 'app' })).toThrow(
        /MID_METHOD is app, but MID_PROFILES/,
      );
      expect(read({ MID_PROFILES: 'default', MID_METHOD: 'sim' }).MID_METHOD).toBe('sim');
    });
  }
});
