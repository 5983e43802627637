import * as oidc from 'openid-client';
import { removeClient, updateClient } from '../../../../src/directory/clients/clients.ts';
import { useStack } from '../../../support/stack.js';
import { allow, asksForNumber, ring, waysOn } from '../../../support/tabs.js';
import { below } from '../../../support/visitor.js';

const stack = useStack(() => ({ path: '/sso' }));
let clients = 0;
const addApplication = (options) => stack.addApplication({ id: `client${++clients}`, ...options });

async function expired(options) {
  const tab = await stack.arrive(options);
  stack.clock.advance(31 * 60_000);
  return { ...tab, ended: await tab.visitor.open(tab.page.url) };
}

test('an expired page keeps its language, and takes up the same request', async () => {
  const { visitor, request, page, ended } = await expired({ parameters: { ui_locales: 'fr' } });
  expect(ended).toMatchObject({ status: 400, problem: 'expired', language: 'fr' });
  expect(ended.html).toContain('Retour à Example Shop');
  expect(waysOn(ended).home).toBe('https://shop.example/');

  const number = await stack.addUser();
  const form = await visitor.open(waysOn(await visitor.submit({ url: `${page.url}?lang=it` }, number)).retry);
  expect(form.language).toBe('it');
  const confirm = await ring(stack, visitor, form, number);
  expect((await request.finish((await confirm()).callback)).claims().phone_number).toBe(number);
});

test("a request without openid is taken up again, in spite of its client's default level", async () => {
  const application = await addApplication({ defaultAcr: 'mid_al3_any' });
  const { visitor, ended } = await expired({ application, parameters: { scope: 'phone', nonce: undefined } });
  expect(asksForNumber(await visitor.open(waysOn(ended).retry))).toBe(true);
});

test('every address of a finished login leads to the application, and does not repeat its request', async () => {
  const { visitor, page } = await stack.arrive({ parameters: { ui_locales: 'de' } });
  await (
    await ring(stack, visitor, page, await stack.addUser())
  )();
  const resume = page.url.replace('/interaction/', '/auth/');
  for (const url of [page.url, resume, below(page, 'abort'), below(page, 'consent')]) {
    const ended = await visitor.open(url);
    expect([ended.language, waysOn(ended)]).toEqual(['de', { home: 'https://shop.example/' }]);
  }
});

test('Back from the consent page leads on to it, in the chosen language', async () => {
  const { visitor, page } = await stack.arrive({ application: await addApplication({ thirdParty: true }) });
  const asked = await (await ring(stack, visitor, { url: `${page.url}?lang=it` }, await stack.addUser()))();
  expect(asked.language).toBe('it');
  const again = await visitor.open(waysOn(await visitor.open(page.url)).retry);
  expect((await allow(visitor, again)).callback.searchParams.has('code')).toBe(true);
});

test.each([
  ['pushed', { build: oidc.buildAuthorizationUrlWithPAR }],
  ['too long for a cookie', { parameters: { state: 'x'.repeat(5000) } }],
])('a request that is %s is not repeated', async (_what, options) => {
  expect(waysOn((await expired(options)).ended)).toEqual({ home: 'https://shop.example/' });
});

test.each([100, 600, 700, 800, 3000])(
  "a state of %i characters keeps an answer's headers within what proxies take",
  async (length) => {
    const application = await addApplication({ thirdParty: true });
    const parameters = { state: 'x'.repeat(length) };
    const { visitor, page } = await stack.arrive({ application, parameters });
    await stack.signIn(await stack.addUser(), { visitor });
    const { headers } = await visitor.request((await visitor.request(page.url)).headers.location);
    expect(headers['set-cookie'].filter((cookie) => cookie.startsWith('mid_back='))).toHaveLength(2);
    expect(JSON.stringify(headers).length).toBeLessThan(3900);
  },
);

test('an app is opened by an answer to its request', async () => {
  const application = await addApplication({ public: true, redirectUris: ['ch.example.app:/callback'] });
  const { request, ended } = await expired({ application });
  await expect(request.finish(new URL(waysOn(ended).home))).rejects.toMatchObject({
    error: 'login_required',
  });
});

test.each([
  [
    'loses that address',
    (id) => updateClient(stack.directory, id, { redirectUris: ['https://new.example/'] }),
  ],
  ['is removed', (id) => removeClient(stack.directory, id)],
  ['was last seen three days ago', () => stack.clock.advance(3 * 86_400_000)],
])('there is no link to a client that %s', async (_what, change) => {
  const application = await addApplication();
  const { visitor, page } = await expired({ application });
  await change(application.id);
  const ended = await visitor.open(page.url);
  expect([ended.problem, waysOn(ended)]).toEqual(['expired', {}]);
});

test("no link comes from an address, a damaged note or another login's", async () => {
  const { visitor, page } = await expired();
  const cookie = /mid_back=[^;]+/.exec(await visitor.jar.getCookieString(page.url))[0];
  const waysWith = async (url, sent) => waysOn(await stack.visitor({ cookie: sent }).open(url));
  expect(await waysWith(page.url, cookie)).toHaveProperty('home');
  expect(await waysWith(`${page.url}?client_id=shop&redirect_uri=https://shop.example/callback`, '')).toEqual(
    {},
  );
  expect(await waysWith(page.url, cookie.slice(0, -4))).toEqual({});
  expect(await waysWith(`${stack.issuer}/interaction/other`, cookie)).toEqual({});
});

test("the console's expired login leads to the page that was asked for", async () => {
  const visitor = stack.visitor();
  const page = await visitor.open(`${stack.issuer}/admin/audit`);
  stack.clock.advance(31 * 60_000);
  const { home, retry } = waysOn(await visitor.open(page.url));
  expect(asksForNumber(await visitor.open(home))).toBe(true);
  const confirm = await ring(stack, visitor, await visitor.open(retry), await stack.addUser({ admin: true }));
  expect(await confirm()).toMatchObject({ status: 200, url: `${stack.issuer}/admin/audit` });
});
