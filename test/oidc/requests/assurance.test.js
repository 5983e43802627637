import * as oidc from 'openid-client';
import { showUser } from '../../../src/directory/users/user-lookup.ts';
import { newNumber, useStack } from '../../support/stack.js';
import { below } from '../../support/visitor.js';
import { waitFor } from '../../support/wait-for.js';

const stack = useStack();
const asksPhone = async (options) => !(await stack.arrive(options)).page.callback;
const errorOf = async (options) => (await stack.arrive(options)).page.callback?.searchParams.get('error');
const lastReason = async (number) => (await stack.loginRecords(number)).at(-1).reason;

async function pinnedUser() {
  const number = newNumber();
  return stack.addUser({ number, serial: stack.phone(number).serialNumber });
}

describe('acr_values', () => {
  test.each([
    ['mid_al2_any', ['mid_sim']],
    ['mid_al3_any', ['mid_sim']],
    ['mid_al4_any', ['mid_sim']],
    ['mid_al3_simcard', ['mid_sim']],
    ['mid_al4_mobileapp', ['mid_app']],
    ['mid_al4_any_ch', ['mid_sim', 'mid_geo']],
  ])('%s is enforced and claimed', async (acr, amr) => {
    const { claims } = await stack.signIn(await pinnedUser(), {
      parameters: { acr_values: `unknown ${acr}` },
    });
    expect(claims).toMatchObject({ acr, amr: ['hwk', 'mfa', ...amr] });
  });

  test('level 4 refuses a first login and pins nothing, unless level 3 would do too', async () => {
    const number = await stack.addUser();
    expect((await stack.signIn(number, { parameters: { acr_values: 'mid_al4_any' } })).error).toBe(
      'not_allowed',
    );
    expect([await lastReason(number), (await showUser(stack.directory, number)).pin]).toEqual([
      'serial_not_known',
      null,
    ]);
    expect(
      (await stack.signIn(number, { parameters: { acr_values: 'mid_al4_any mid_al3_any' } })).claims.acr,
    ).toBe('mid_al3_any');
  });

  test('level 2 as a fallback lets a first login in', async () => {
    const parameters = { acr_values: 'mid_al4_any mid_al2_any' };
    expect((await stack.signIn(await stack.addUser(), { parameters })).claims.acr).toBe('mid_al2_any');
  });

  test("a client's default is enforced for every request that names no level", async () => {
    const application = await stack.addApplication({
      id: 'usual',
      defaultAcr: 'mid_al4_mobileapp',
      ciba: 'poll',
    });
    for (const build of [undefined, oidc.buildAuthorizationUrlWithPAR]) {
      for (const parameters of [{ acr_values: ' ' }, { scope: 'phone', nonce: undefined }])
        expect((await stack.signIn(await stack.addUser(), { application, build, parameters })).error).toBe(
          'not_allowed',
        );
    }
    const number = await pinnedUser();
    expect((await stack.signIn(number, { application })).claims.acr).toBe('mid_al4_mobileapp');
    const parameters = { acr_values: 'mid_al3_any' };
    expect((await stack.signIn(number, { application, parameters })).claims.acr).toBe('mid_al3_any');

    stack.phone(number).configure({ answer: 'approve' });
    const asked = await oidc.initiateBackchannelAuthentication(application.config, {
      scope: 'openid',
      login_hint: number,
    });
    const tokens = await oidc.pollBackchannelAuthenticationGrant(application.config, {
      ...asked,
      interval: 0.05,
    });
    expect(tokens.claims().acr).toBe('mid_al4_mobileapp');
  });

  test('a phone abroad does not reach a Swiss level', async () => {
    const number = await pinnedUser();
    stack.phone(number).configure({ location: { country: 'AT' } });
    expect((await stack.signIn(number, { parameters: { acr_values: 'mid_al3_any_ch' } })).error).toBe(
      'location_refused',
    );
  });

  test("single sign-on claims no Swiss level from an earlier request's location", async () => {
    const parameters = { acr_values: 'mid_al3_any_ch' };
    const { visitor } = await stack.signIn(await stack.addUser(), { parameters });
    const acr_values = 'mid_al4_any mid_al3_any_ch mid_al3_any';
    const { request, page } = await stack.arrive({ visitor, parameters: { acr_values } });
    expect((await request.finish(page.callback)).claims().acr).toBe('mid_al3_any');
  });

  test('a weaker live sign-in steps up, and a stronger one serves a lower level', async () => {
    const number = await stack.addUser();
    const { visitor } = await stack.signIn(number);
    const asking = (acr_values) => ({ visitor, parameters: { acr_values } });
    const levels = ['mid_al3_simcard', 'mid_al4_any', 'mid_al3_mobileapp', 'mid_al3_any_ch'];
    const asked = [];
    for (const level of levels) asked.push(await asksPhone(asking(level)));
    expect(asked).toEqual([false, true, true, true]);
    expect((await stack.signIn(number, asking('mid_al4_any'))).claims.acr).toBe('mid_al4_any');
    const { request, page } = await stack.arrive(asking('mid_al3_any'));
    expect((await request.finish(page.callback)).claims().acr).toBe('mid_al3_any');
  });

  test("what is unknown, or against the admin's rules, is refused at once", async () => {
    const application = await stack.addApplication({ id: 'narrow', method: 'sim', countries: ['DE'] });
    expect(await errorOf({ parameters: { acr_values: 'urn:gold' } })).toBe('invalid_request');
    for (const acr_values of ['mid_al3_mobileapp', 'mid_al3_any_ch']) {
      expect(await errorOf({ application, parameters: { acr_values } })).toBe(
        'unmet_authentication_requirements',
      );
    }
  });
});

describe('login_hint', () => {
  const hint = (enableManualInput, ...hints) => ({
    login_hint: JSON.stringify({ enableManualInput, hints }),
  });

  test('fills the number, and no phone rings without a click', async () => {
    const number = await stack.addUser({ number: '+41787654321' });
    for (const parameters of [
      { login_hint: '078 765 43 21' },
      hint(true, { msisdn: newNumber() }, { msisdn: number, default: true }),
    ]) {
      const { visitor, page } = await stack.arrive({ parameters });
      expect(page.html).toContain('type="tel" value="+41 78 765 43 21"');
      expect(await visitor.status(page)).toEqual({ state: 'none' });
    }
    expect((await stack.arrive({ parameters: { login_hint: 'anna@example.com' } })).page.status).toBe(200);
  });

  test("fixes the number, whatever is posted, and another person's live sign-in does not count", async () => {
    const [number, other] = [await stack.addUser(), await stack.addUser()];
    const parameters = hint(false, { msisdn: number });
    const { visitor } = await stack.signIn(other);
    expect((await stack.begin(other, { visitor, parameters })).page.error).toBe('invalid_number');
    expect((await stack.signIn(number, { visitor, parameters })).claims.phone_number).toBe(number);
    expect(await asksPhone({ visitor, parameters })).toBe(false);
    expect(await asksPhone({ visitor, parameters: hint(false, { msisdn: number, sn: 'MIDCHEOTHER' }) })).toBe(
      true,
    );
  });

  test('its serial must match, wherever it stands', async () => {
    const number = await stack.addUser();
    const parameters = hint(false, { msisdn: number, sn: 'MIDCHEOTHER' });
    for (const build of [undefined, oidc.buildAuthorizationUrlWithPAR])
      expect((await stack.signIn(number, { parameters, build })).error).toBe('identity_changed');
  });

  test('its serial never overrules the pin', async () => {
    const number = await stack.addUser({ serial: 'MIDCHEPINNED' });
    const parameters = hint(false, { msisdn: number, sn: stack.phone(number).serialNumber });
    expect((await stack.signIn(number, { parameters })).error).toBe('identity_changed');
  });

  test.each(['{', '{"hints": [{"msisdn": "x"}]}', '{"enableManualInput": false}'])(
    '%s is refused',
    async (login_hint) => {
      expect(await errorOf({ parameters: { login_hint } })).toBe('invalid_request');
    },
  );
});

describe('number matching', () => {
  let application;
  beforeAll(async () => (application = await stack.addApplication({ id: 'matching', numberMatching: true })));

  async function waiting() {
    const number = await stack.addUser();
    const { visitor, page } = await stack.begin(number, { application });
    const phone = await stack.ringing(number, page);
    const type = (code) => visitor.open(below(page, 'code'), { form: { code } });
    const attempt = () => stack.store.attempts.latestOf(page.url.split('/').at(-1));
    const approve = async () => {
      phone.approve();
      await waitFor(async () => (await attempt()).findings.heldSignature);
    };
    return {
      number,
      visitor,
      page,
      phone,
      type,
      approve,
      code: /Code: (\d{4})$/.exec(phone.request.text)[1],
    };
  }

  test('the code is on the phone only, and may be typed before confirming', async () => {
    const { visitor, page, phone, type, code } = await waiting();
    const visible = `${page.html.replace(/<[^>]*>/g, ' ')} ${JSON.stringify(await visitor.status(page))}`;
    expect(visible.replaceAll(page.reference, '')).not.toContain(code);
    await type('12');
    await type(` ${code} `);
    phone.approve();
    expect((await visitor.outcome(page)).callback.searchParams.has('code')).toBe(true);
  });

  test('confirming alone lets nobody in and pins nothing, until the code is typed', async () => {
    const { number, visitor, page, type, approve, code } = await waiting();
    await approve();
    expect((await visitor.open(page.url)).html).toContain('name="code"');
    expect((await showUser(stack.directory, number)).pin).toBeNull();
    const end = await visitor.outcome(await type(code));
    expect(end.callback.searchParams.has('code')).toBe(true);
  });

  test('a live sign-in that was made without it does not open such a client', async () => {
    const { visitor } = await stack.signIn(await stack.addUser());
    expect(await asksPhone({ visitor, application })).toBe(true);
  });

  test('there is one try', async () => {
    const { number, visitor, page, type, approve, code } = await waiting();
    await approve();
    expect((await type('0000')).error).toBe('wrong_code');
    await type(code);
    expect((await visitor.open(page.url)).error).toBe('wrong_code');
    expect(await lastReason(number)).toBe('wrong_code');
  });

  test('of many tries at once, only the first counts', async () => {
    const { page, code } = await waiting();
    const { id } = await stack.store.attempts.latestOf(page.url.split('/').at(-1));
    const tries = await Promise.all(
      ['0000', code, '0001'].map((typed) => stack.store.attempts.typeCode(id, typed)),
    );
    expect(tries.filter(Boolean)).toHaveLength(1);
  });
});

describe('freshness', () => {
  test('id_token_hint passes for the same person, and refuses another who signs in', async () => {
    const [first, second] = [await stack.signIn(await stack.addUser()), await stack.addUser()];
    const parameters = { id_token_hint: first.tokens.id_token };
    expect(await asksPhone({ visitor: first.visitor, parameters })).toBe(false);
    expect((await stack.signIn(first.claims.phone_number, { parameters })).claims.sub).toBe(first.claims.sub);
    expect((await stack.signIn(second, { parameters })).callback.searchParams.get('error')).toBe(
      'login_required',
    );
  });

  test("max_age asks again, and a request cannot loosen the client's", async () => {
    const [always, minute] = await Promise.all(
      [0, 60].map((maxAge) => stack.addApplication({ id: `age${maxAge}`, maxAge })),
    );
    const { visitor } = await stack.signIn(await stack.addUser(), { application: always });
    const lax = { visitor, parameters: { max_age: '9999' } };
    expect(await asksPhone({ visitor, parameters: { max_age: '0' } })).toBe(true);
    expect([
      await asksPhone({ ...lax, application: always }),
      await asksPhone({ ...lax, application: minute }),
    ]).toEqual([true, false]);
    stack.clock.advance(61_000);
    expect([await asksPhone({ ...lax, application: minute }), await asksPhone(lax)]).toEqual([true, false]);
  });
});
