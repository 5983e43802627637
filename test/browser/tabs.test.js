import { listen } from '../../src/server/http/listen.ts';
import { accessibilityProblems, launchBrowser } from '../support/browser.js';
import { describeNeeding } from '../support/prerequisites.js';
import { useStack } from '../support/stack.js';

describeNeeding(['chromium'], 'old tabs in a browser', () => {
  const stack = useStack();
  let browser, site, application, home, inside;
  beforeAll(async () => {
    [browser, site] = await Promise.all([launchBrowser(), listen('127.0.0.1', 0)]);
    [home, inside] = [`http://localhost:${site.port}/`, `http://127.0.0.1:${site.port}/inside`];
    // Like many, this application goes on from its callback to another origin.
    site.server.on('request', ({ url }, response) => {
      if (url.startsWith('/callback'))
        response.writeHead(302, { location: url.replace('/callback', inside) });
      response.end('The application');
    });
    const addresses = { redirectUris: [`${home}callback`], postLogoutRedirectUris: [`${home}bye`] };
    application = await stack.addApplication({ id: 'bank', name: 'Example Bank', ...addresses });
  });
  afterAll(() => Promise.all([browser?.close(), site?.close()]));

  async function open(context, url) {
    const page = await context.newPage();
    await page.goto(url ?? (await application.begin({ ui_locales: 'fr' })).url.href);
    return page;
  }

  async function enter(page, number) {
    await page.locator('#msisdn').fill(number);
    await page.locator('#msisdn').press('Enter');
  }

  const arrival = (page) => page.waitForURL((url) => url.href.startsWith(`${inside}?code=`));

  test('two logins need one confirmation, Back leads to the application, and so do two logouts', async () => {
    const [context, number] = [await browser.newContext({ locale: 'en-GB' }), await stack.addUser()];
    const [first, second] = [await open(context), await open(context)];
    await enter(first, number);
    (await stack.ringing(number, { reference: await first.locator('#reference').textContent() })).approve();
    await arrival(first);
    await enter(second, number);
    await arrival(second);
    expect(stack.phone(number).received).toBe(1);

    for (const page of [first, second]) {
      await page.goBack();
      await page.locator('html[lang=fr] [data-problem=expired]').waitFor();
      expect(await accessibilityProblems(page)).toEqual([]);
      await page.getByRole('link', { name: 'Retour à Example Bank' }).click();
      await page.waitForURL(home);
    }

    const logout = `${stack.issuer}/session/end?client_id=bank&post_logout_redirect_uri=${home}bye&state=`;
    const questions = [await open(context, `${logout}0`), await open(context, `${logout}1`)];
    for (const [index, page] of questions.entries()) {
      await page.getByRole('button', { name: 'Sign out everywhere' }).click();
      await page.waitForURL(`${home}bye?state=${index}`);
    }
  });

  test('the page that leads an old form on has a button too', async () => {
    const [context, number] = [await browser.newContext(), await stack.addUser()];
    stack.phone(number).configure({ answer: 'approve' });
    const [first, second] = [await open(context), await open(context)];
    await enter(first, number);
    await arrival(first);
    // A browser stays where it is for this status.
    await second.route(/\/auth\//, (route) => route.fulfill({ status: 204 }), { times: 1 });
    await Promise.all([second.waitForResponse(/\/auth\//), enter(second, number)]);
    expect(await accessibilityProblems(second)).toEqual([]);
    await second.getByRole('link', { name: 'Continuer' }).click();
    await arrival(second);
  });

  test('an expired form leads to a new one', async () => {
    const page = await open(await browser.newContext({ viewport: { width: 375, height: 720 } }));
    stack.clock.advance(31 * 60_000);
    await enter(page, await stack.addUser());
    await page.locator('[data-problem=expired]').waitFor();
    await page.waitForLoadState();
    expect(await accessibilityProblems(page)).toEqual([]);
    await page.getByRole('link', { name: 'Réessayer' }).click();
    await page.locator('html[lang=fr] #msisdn').waitFor();
  });
});
