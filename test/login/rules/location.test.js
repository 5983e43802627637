import { updateClient } from '../../../src/directory/clients/clients.ts';
import { showUser } from '../../../src/directory/users/user-lookup.ts';
import { locationRefusal } from '../../../src/login/rules/location.ts';
import { en } from '../../../src/pages/messages/en.ts';
import { useStack, userWith } from '../../support/stack.js';

describe('a client that requires a location', () => {
  const stack = useStack();
  let application;
  beforeAll(async () => (application = await stack.addApplication({ id: 'bank', countries: ['CH', 'LI'] })));
  let fences = 0;
  const errorAt = async (at, parameters) =>
    (await stack.arrive({ application: at, parameters })).page.callback?.searchParams.get('error');
  const refused = en.errors.location_refused.advice;

  async function expectRefusal(phone, reason, advice, at = application) {
    const number = await userWith(stack, phone);
    const end = await stack.signIn(number, { application: at });
    expect(end).toMatchObject({ error: 'location_refused', html: expect.stringContaining(advice) });
    expect(await stack.loginRecords(number)).toMatchObject([{ reason }]);
    expect((await showUser(stack.directory, number)).pin).toBeNull();
  }

  test.each([
    [{ location: { country: 'DE' } }, 'country_not_allowed', refused],
    [{ location: { country: 'CH', locationConfidence: 0.6 } }, 'location_uncertain', refused],
    [{ misbehave: 'no_location' }, 'location_missing', refused],
    [{ location: { errorCode: 100 } }, 'location_missing', en.locationAdvice.feature_off],
    [{ location: { errorCode: 103 } }, 'location_missing', en.locationAdvice.permission_needed],
    [{ location: { errorCode: 122 } }, 'location_missing', refused],
  ])('refuses %j as %s', (phone, reason, advice) => expectRefusal(phone, reason, advice));

  test('can ask for more confidence than usual', async () => {
    const phone = { location: { country: 'LI', locationConfidence: 0.7 } };
    expect((await stack.signIn(await userWith(stack, phone), { application })).claims.amr).toContain(
      'mid_geo',
    );
    await expectRefusal(
      phone,
      'location_uncertain',
      refused,
      await stack.addApplication({ id: 'strict', minConfidence: 0.9 }),
    );
  });

  test.each([
    [{ refusedCountries: ['de', 'RU'] }, { country: 'FR' }, { country: 'DE' }, 'country_not_allowed'],
    [{ refusedCountries: ['RU'] }, { country: 'XK' }, { country: 'ZZ' }, 'country_not_allowed'],
    [{ refusedCountries: ['DE'] }, { country: 'CH' }, { errorCode: 120 }, 'location_missing'],
    [{ minDeviceConfidence: 0.5 }, { deviceConfidence: 0.5 }, { deviceConfidence: 0.49 }, 'device_untrusted'],
    [{ maxLocationAge: 3600 }, { ageSeconds: 3000 }, { ageSeconds: 3601 }, 'location_outdated'],
    [{ maxLocationAge: 600 }, { ageSeconds: -30 }, { ageSeconds: -3000 }, 'location_outdated'],
  ])('with %j admits %j, and refuses %j as %s', async (options, good, bad, reason) => {
    const at = await stack.addApplication({ id: `fenced${++fences}`, ...options });
    const phone = (location) => ({
      location: location.errorCode ? location : { country: 'CH', ...location },
    });
    const { claims } = await stack.signIn(await userWith(stack, phone(good)), { application: at });
    expect(claims.amr).toContain('mid_geo');
    await expectRefusal(
      phone(bad),
      reason,
      reason === 'location_outdated' ? en.locationAdvice.outdated : refused,
      at,
    );
  });

  test('meets no threshold with a value that the answer leaves out', () => {
    const reasonFor = (demand) =>
      locationRefusal(
        { countries: [], minConfidence: 0, ...demand },
        { location: { country: 'CH' } },
        new Date(),
      )?.reason;
    expect([{}, { minDeviceConfidence: 0.1 }, { maxAge: 86_400 }].map(reasonFor)).toEqual([
      undefined,
      'device_untrusted',
      'location_outdated',
    ]);
  });

  test('that refuses Switzerland cannot serve a Swiss level, nor allow it too', async () => {
    const abroad = await stack.addApplication({ id: 'abroad', refusedCountries: ['CH'] });
    expect(await errorAt(abroad, { acr_values: 'mid_al3_any_ch' })).toBe('unmet_authentication_requirements');
    await expect(updateClient(stack.directory, 'abroad', { countries: ['CH'] })).rejects.toThrow(
      'both allowed and refused',
    );
  });

  test('asks the phone every time, since people move', async () => {
    const { visitor } = await stack.signIn(await stack.addUser(), { application });
    expect((await stack.arrive({ visitor, application })).page.html).toContain('name="msisdn"');
  });

  describe('through subscriber info', () => {
    beforeAll(() => stack.restart({ MID_LOCATION: 'subscriber_info' }));

    test('lets a phone in a Swiss network in', async () => {
      expect((await stack.signIn(await stack.addUser(), { application })).claims.amr).toContain('mid_geo');
    });

    test.each(['minConfidence', 'minDeviceConfidence', 'maxLocationAge'])(
      'asks no phone for a %s',
      async (id) => {
        expect(await errorAt(await stack.addApplication({ id, [id]: 1 }))).toBe(
          'unmet_authentication_requirements',
        );
        expect(stack.logged).toContainEqual(
          expect.objectContaining({ client: id, cause: expect.stringContaining('MID_LOCATION') }),
        );
      },
    );

    test.each([
      ['26201', 'country_not_allowed', refused],
      ['', 'location_missing', refused],
      ['unknown', 'location_missing', en.locationAdvice.roaming],
      ['00000', 'location_missing', en.locationAdvice.not_swisscom_sim],
    ])('refuses the network %j as %s', (network, reason, advice) =>
      expectRefusal({ network }, reason, advice),
    );
  });
});
