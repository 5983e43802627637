import * as oidc from 'openid-client';
import { updateClient } from '../../../../src/directory/clients/clients.ts';
import { askToSignOut, confirmSignOut } from '../../../support/logout.js';
import { useStack } from '../../../support/stack.js';
import { asksForNumber, press, ring, waysOn } from '../../../support/tabs.js';

const stack = useStack();
let clients = 0;
const BACK = 'https://app.example/bye';
const addApplication = () =>
  stack.addApplication({ id: `client${++clients}`, postLogoutRedirectUris: [BACK], deviceFlow: true });
const ask = (visitor, application, state) =>
  askToSignOut(visitor, application, { post_logout_redirect_uri: BACK, state });
const signedIn = async () => (await stack.signIn(await stack.addUser())).visitor;
const isSignedIn = async (visitor) => (await stack.arrive({ visitor })).page.callback !== undefined;

describe('the logout question', () => {
  test.each([
    [0, 1],
    [1, 0],
  ])('in two tabs leads each to its own address: tab %i, then %i', async (...order) => {
    const [visitor, application] = [await signedIn(), await addApplication()];
    const pages = [await ask(visitor, application, '0'), await ask(visitor, application, '1')];
    for (const tab of order) {
      expect((await confirmSignOut(visitor, pages[tab])).callback.href).toBe(`${BACK}?state=${tab}`);
      expect(await isSignedIn(visitor)).toBe(false);
    }
  });

  test('signs out of its own application, not that of a later tab', async () => {
    const [first, second] = [await addApplication(), await addApplication()];
    const { visitor, tokens } = await stack.signIn(await stack.addUser(), { application: first });
    const { request, page } = await stack.arrive({ visitor, application: second });
    const kept = await request.finish(page.callback);
    const question = await ask(visitor, first, 'first');
    await ask(visitor, second, 'second');
    await confirmSignOut(visitor, question, {});
    await expect(first.userinfo(tokens)).rejects.toMatchObject({ status: 401 });
    expect(await second.userinfo(kept)).toHaveProperty('sub');
  });

  test('signs nobody out to whom it was not shown, and asks them instead', async () => {
    const page = await ask(await signedIn(), await addApplication(), 'bye');
    const other = await signedIn();
    const again = await confirmSignOut(other, page);
    expect(await isSignedIn(other)).toBe(true);
    expect((await confirmSignOut(other, again)).callback.href).toBe(`${BACK}?state=bye`);
  });

  test('leads to no address that the client has lost', async () => {
    const [visitor, application] = [await signedIn(), await addApplication()];
    const page = await ask(visitor, application, 'bye');
    await updateClient(stack.directory, application.id, { postLogoutRedirectUris: [] });
    const again = await confirmSignOut(visitor, page);
    expect((await confirmSignOut(visitor, again)).html).toContain('You are signed out');
  });
});

describe("a device's page", () => {
  const begin = async () =>
    oidc.initiateDeviceAuthorization((await addApplication()).config, { scope: 'openid' });
  const confirm = (visitor, page) => press(visitor, page, { confirm: 'yes' });

  test('works after other device pages and a logout question were opened', async () => {
    const visitor = await signedIn();
    const pages = [];
    for (const started of [await begin(), await begin()])
      pages.push(await visitor.open(started.verification_uri_complete));
    await askToSignOut(visitor, stack.application);
    for (const page of pages) expect((await confirm(visitor, page)).html).toContain('data-done="device"');
  });

  test.each([
    [
      'a sign-out',
      async (visitor) => confirmSignOut(visitor, await askToSignOut(visitor, stack.application)),
    ],
    ['a day', () => stack.clock.advance(86_400_000)],
  ])('takes a code after %s', async (_what, meanwhile) => {
    const visitor = await signedIn();
    const page = await visitor.open(`${stack.issuer}/device?lang=fr`);
    await meanwhile(visitor);
    const shown = await press(visitor, page, { user_code: (await begin()).user_code });
    const form = await confirm(visitor, shown);
    expect([asksForNumber(form), form.language]).toEqual([true, 'fr']);
  });

  test('connects nothing for a person to whom it was not shown', async () => {
    const page = await stack.visitor().open((await begin()).verification_uri_complete);
    expect((await confirm(await signedIn(), page)).html).toContain('name="confirm"');
  });

  test('in a second tab leads to the login that the first began, and then says that it is done', async () => {
    const [started, visitor] = [await begin(), stack.visitor()];
    const link = started.verification_uri_complete;
    const pages = [await visitor.open(link), await visitor.open(link)];
    const form = await confirm(visitor, pages[0]);
    expect((await confirm(visitor, pages[1])).url).toBe(form.url);
    expect((await stack.visitor().open(link)).problem).toBe('unknown');

    const done = await (await ring(stack, visitor, form, await stack.addUser()))();
    expect((await confirm(visitor, pages[1])).html).toContain('data-done="device"');
    expect(waysOn(await visitor.open(done.url))).toHaveProperty('device');
  });
});
