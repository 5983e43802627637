import * as oidc from 'openid-client';
import { updateClient } from '../../../../src/directory/clients/clients.ts';
import { clientKeys } from '../../../support/client-keys.js';
import { signInAdmin } from '../../../support/console.js';
import { askToSignOut, confirmSignOut } from '../../../support/logout.js';
import { useStack } from '../../../support/stack.js';
import { allow, asksForNumber, ring } from '../../../support/tabs.js';
import { below } from '../../../support/visitor.js';

const stack = useStack();
let clients = 0;
const addApplication = (options) => stack.addApplication({ id: `client${++clients}`, ...options });
const signOut = async (visitor) => confirmSignOut(visitor, await askToSignOut(visitor, stack.application));
const claimsAt = async (request, { callback }) => (await request.finish(callback)).claims();

/** A login form that is left open while the person signs in in another tab. */
async function oldTab(options) {
  const [tab, number] = [await stack.arrive(options), await stack.addUser()];
  const { claims } = await stack.signIn(number, { visitor: tab.visitor });
  return { ...tab, number, claims };
}

describe('prompt=select_account', () => {
  test.each(['select_account', 'login select_account', 'select_account consent'])(
    'as %j shows the form in spite of a live sign-in, and someone else can sign in',
    async (prompt) => {
      const first = await stack.signIn(await stack.addUser());
      const { visitor, request, page } = await stack.arrive({
        visitor: first.visitor,
        parameters: { prompt },
      });
      const number = await stack.addUser();
      const confirm = await ring(stack, visitor, page, number);
      expect((await claimsAt(request, await confirm())).phone_number).toBe(number);
      await expect(stack.application.userinfo(first.tokens)).rejects.toMatchObject({ status: 401 });
    },
  );

  test('is asked once on the way through a consent, and is refused beside none', async () => {
    const application = await addApplication({ thirdParty: true });
    const parameters = { prompt: 'select_account' };
    const { visitor, ...page } = await stack.signIn(await stack.addUser(), { application, parameters });
    expect((await allow(visitor, page)).callback.searchParams.has('code')).toBe(true);
    const refused = await stack.arrive({ visitor, parameters: { prompt: 'select_account none' } });
    expect(refused.page.callback.searchParams.get('error')).toBe('invalid_request');
  });
});

describe('a login form, once the browser is signed in', () => {
  test.each([
    ['reloaded', ({ visitor, page }) => visitor.open(page.url)],
    ['sent', ({ visitor, page, number }) => visitor.submit(page, number)],
  ])('goes on without the phone when it is %s, with the time of the confirmation', async (_how, use) => {
    const tab = await oldTab({ application: await addApplication() });
    stack.clock.advance(5000);
    const { sub, auth_time } = tab.claims;
    expect(await claimsAt(tab.request, await use(tab))).toMatchObject({ sub, auth_time });
    expect(stack.phone(tab.number).received).toBe(1);
  });

  test('signs in someone else whose number is typed', async () => {
    const [{ visitor, page, request }, number] = [await oldTab(), await stack.addUser()];
    const confirm = await ring(stack, visitor, page, number);
    expect((await claimsAt(request, await confirm())).phone_number).toBe(number);
  });

  test('goes on after it found the phone busy with the other tab', async () => {
    const number = await stack.addUser();
    const { visitor, page } = await stack.arrive();
    const second = await stack.arrive({ visitor });
    const confirm = await ring(stack, visitor, page, number);
    expect((await visitor.outcome(await visitor.submit(second.page, number))).error).toBe('phone_busy');
    await confirm();
    expect((await claimsAt(second.request, await visitor.open(second.page.url))).phone_number).toBe(number);
  });

  test('goes on in many tabs at once, and the browser stays signed in', async () => {
    const visitor = stack.visitor();
    const tabs = [];
    for (let count = 0; count < 5; count++) tabs.push(await stack.arrive({ visitor }));
    const { claims } = await stack.signIn(await stack.addUser(), { visitor });
    const ends = await Promise.all(tabs.map(({ page }) => visitor.open(page.url)));
    for (const [index, end] of ends.entries())
      expect((await claimsAt(tabs[index].request, end)).sub).toBe(claims.sub);
    expect((await stack.arrive({ visitor })).page.callback.searchParams.has('code')).toBe(true);
  });

  test("still asks for a third party's consent", async () => {
    const { visitor, page, number } = await oldTab({
      application: await addApplication({ thirdParty: true }),
    });
    expect((await visitor.submit(page, number)).html).toContain('data-scope="openid"');
  });

  const pushed = oidc.buildAuthorizationUrlWithPAR;
  // Every row gets four entries, or Jest would take the last parameter for a callback.
  const STRICT = [
    ['prompt=login', {}, { prompt: 'login' }],
    ['prompt=select_account', {}, { prompt: 'select_account' }],
    ['max_age=0', {}, { max_age: '0' }],
    ['max_age', {}, { max_age: '3' }],
    ["the client's max age", { maxAge: 0 }, {}],
    ['another method', {}, { acr_values: 'mid_al3_mobileapp' }],
    ['a known serial', {}, { acr_values: 'mid_al4_any' }],
    ['a text to sign', { allowDtbd: true }, { dtbd: 'Pay CHF 20?' }, pushed],
    ['a signature', { scopes: ['mid_cms'] }, { scope: 'openid mid_cms' }],
    ['a location', { countries: ['CH'] }, {}],
    ['number matching', { numberMatching: true }, {}],
    ['a group', { groups: ['staff'] }, {}],
    ['a hint of another number', {}, { login_hint: '+41790000001' }],
  ].map(([what, options, parameters, build]) => [what, options, parameters, build]);

  test.each(STRICT)('still needs the phone for %s', async (_what, options, parameters, build) => {
    const application = await addApplication(options);
    const { visitor, page, number } = await oldTab({ application, parameters, build });
    stack.clock.advance(5000);
    expect(await visitor.request(page.url)).toMatchObject({ status: 200 });
    expect((await visitor.submit(page, number)).reference).toBeDefined();
  });

  test.each(STRICT)('gets no code for %s by skipping the form', async (_what, options, parameters, build) => {
    const application = await addApplication(options);
    const { visitor, page } = await oldTab({ application, parameters, build });
    stack.clock.advance(5000);
    expect(asksForNumber(await visitor.open(page.url.replace('/interaction/', '/auth/')))).toBe(true);
  });

  test('still needs the person whom id_token_hint names', async () => {
    const { tokens } = await stack.signIn(await stack.addUser());
    const { visitor, page } = await oldTab({ parameters: { id_token_hint: tokens.id_token } });
    expect(await visitor.request(page.url)).toMatchObject({ status: 200 });
  });

  test('still needs the phone for the console, whose own session then serves a tab that gives up', async () => {
    const { visitor, number, url } = await signInAdmin(stack);
    const cookies = await visitor.jar.getCookies(url());
    const session = cookies.find(({ key }) => key === 'mid_console_session');
    await visitor.jar.store.removeCookie(session.domain, session.path, session.key);
    const form = await visitor.open(url('/users'));
    expect((await visitor.submit(form, number)).reference).toBeDefined();
    await visitor.jar.setCookie(session, url());
    expect(await visitor.open(below(form, 'abort'))).toMatchObject({ status: 200, url: url('/users') });
  });

  test.each([
    ['the sign-in grows too old', () => stack.clock.advance(61_000)],
    ['the person signs out', ({ visitor }) => signOut(visitor)],
    ['the client gets stricter', (_tab, { id }) => updateClient(stack.directory, id, { countries: ['CH'] })],
  ])('counts as no confirmation if %s on its way back', async (_what, meanwhile) => {
    const application = await addApplication();
    const tab = await oldTab({ application, parameters: { max_age: '60' } });
    const { headers } = await tab.visitor.request(tab.page.url);
    await meanwhile(tab, application);
    expect(asksForNumber(await tab.visitor.open(headers.location))).toBe(true);
  });

  test('gives a pushed request one code between two tabs', async () => {
    const [request, visitor] = [await stack.application.begin({}, pushed), stack.visitor()];
    const pages = [await visitor.open(request.url), await visitor.open(request.url)];
    await stack.signIn(await stack.addUser(), { visitor });
    const ends = await Promise.all(pages.map((page) => visitor.open(page.url)));
    expect(ends.filter(({ callback }) => callback?.searchParams.has('code'))).toHaveLength(1);
  });

  test('serves a signed request once', async () => {
    const { jwks, privateKey } = await clientKeys();
    const build = (config, parameters) => oidc.buildAuthorizationUrlWithJAR(config, parameters, privateKey);
    const { visitor, page } = await oldTab({ application: await addApplication({ jwks }), build });
    expect((await visitor.open(page.url)).callback.searchParams.has('code')).toBe(true);
    expect((await visitor.open(page.url)).problem).toBe('expired');
  });

  test('gives no code to an address that the client has lost', async () => {
    const application = await addApplication();
    const { visitor, page } = await oldTab({ application });
    await updateClient(stack.directory, application.id, { redirectUris: ['https://new.example/callback'] });
    expect((await visitor.open(page.url)).problem).toBe('expired');
  });
});

describe('a tab that began in a sign-in which has ended', () => {
  const someoneElse = async (visitor) =>
    stack.signIn(await stack.addUser(), { visitor, parameters: { prompt: 'login' } });

  test.each([
    ['a sign-out', signOut],
    ["someone else's login", someoneElse],
  ])('takes the confirmation that was under way during %s', async (_what, meanwhile) => {
    const number = await stack.addUser();
    const { visitor } = await stack.signIn(number);
    const { request, page } = await stack.arrive({ visitor, parameters: { prompt: 'login' } });
    const confirm = await ring(stack, visitor, page, number);
    await meanwhile(visitor);
    expect((await claimsAt(request, await confirm())).phone_number).toBe(number);
  });

  async function atConsent() {
    const [application, number] = [await addApplication({ thirdParty: true }), await stack.addUser()];
    const { visitor, request, page } = await stack.begin(number, { application });
    (await stack.ringing(number, page)).approve();
    return { visitor, request, number, page: await visitor.outcome(page) };
  }

  test('asks for a login, and then for the consent again, after a sign-out', async () => {
    const { visitor, request, number, page } = await atConsent();
    await signOut(visitor);
    const confirm = await ring(stack, visitor, await allow(visitor, page), number);
    const asked = await confirm();
    expect(asked.html).toContain('data-scope');
    expect((await claimsAt(request, await allow(visitor, asked))).phone_number).toBe(number);
  });

  test("does not take one person's consent for another's", async () => {
    const { visitor, request, page } = await atConsent();
    const { claims } = await someoneElse(visitor);
    const asked = await allow(visitor, page);
    expect(asked.html).toContain('data-scope');
    expect((await claimsAt(request, await allow(visitor, asked))).sub).toBe(claims.sub);
  });

  test('can still deny', async () => {
    const { visitor, page } = await atConsent();
    await signOut(visitor);
    expect((await visitor.open(below(page, 'abort'))).callback.searchParams.get('error')).toBe(
      'access_denied',
    );
  });

  test('keeps a later login of the same person', async () => {
    const { visitor, request, number, page } = await atConsent();
    stack.clock.advance(5000);
    const { claims } = await stack.signIn(number, { visitor, parameters: { prompt: 'login' } });
    expect((await claimsAt(request, await allow(visitor, page))).auth_time).toBe(claims.auth_time);
  });
});
