import { accessibilityProblems, launchBrowser } from '../support/browser.js';
import { describeNeeding } from '../support/prerequisites.js';
import {
  acknowledged,
  codeOf,
  freshNumber,
  setting,
  TEXT,
  withApproval,
  withProfile,
  withService,
} from './provider.js';
import { runningSimulator, serve } from './running-simulator.js';

const FRAME = { width: 320, height: 640 };

describeNeeding(['chromium'], 'the virtual phone in a browser', () => {
  let simulator, provider, clock, site, browser, page, phone, complaints;
  beforeAll(async () => {
    ({ simulator, provider, clock } = await runningSimulator());
    const handlePhone = simulator.phoneHandler('/phone');
    site = await serve((request, response) => {
      if (request.url.startsWith('/phone')) return handlePhone(request, response);
      response.setHeader('Content-Type', 'text/html');
      return response.end('<iframe src="/phone/" width="320" height="640"></iframe>');
    });
    browser = await launchBrowser();
    // One page for all tests: a new one costs more than most of them.
    page = await browser.newPage({ viewport: { width: 400, height: 700 } });
    page.on('pageerror', (error) => complaints.push(error.message));
    page.on('console', (message) => complaints.push(message.text()));
  });
  beforeEach(() => {
    phone = simulator.phone(freshNumber());
    complaints = [];
  });
  // Ends whatever the test left ringing.
  afterEach(() => clock.advance(300_000));
  afterAll(() => Promise.all([browser.close(), site.close(), simulator.close()]));

  const open = (query = '') => page.goto(`${site.origin}/phone/${query}`);
  const button = (name, where = page) => where.getByRole('button', { name, exact: true });
  const sees = (text) => page.getByText(text, { exact: true }).waitFor();
  const ring = (number, text = TEXT, ...edits) =>
    provider.sign(number, setting('TimeOut', '300'), setting('DataToBeSigned.Data', text), ...edits);
  const ringApp = (...edits) => ring(phone.number, TEXT, withProfile('Device-LoA4'), ...edits);

  test('picks up requests for any number, and each button answers one', async () => {
    await open();
    await sees('No request');
    expect(await button('Block PIN').isDisabled()).toBe(true);
    for (const [name, confirmation, code] of [
      ['Approve', 'Approved and signed.', 500],
      ['Cancel', 'Cancelled.', 401],
      ['Ignore', 'Ignored. The request timed out.', 208],
    ]) {
      phone = simulator.phone(freshNumber());
      const acknowledgement = await ring(phone.number);
      await sees(phone.serialNumber);
      await sees(TEXT);
      await sees('Mobile ID SIM');
      await button(name).click();
      await sees(confirmation);
      expect(codeOf(await provider.status(acknowledgement))).toBe(code);
      expect(await button('Approve').count()).toBe(0);
    }
    expect(complaints).toEqual([]);
  });

  test('blocks the PIN and swaps the SIM of the number last shown, also after a reload', async () => {
    const { serialNumber } = phone;
    await ring(phone.number);
    await open();
    await button('Cancel').click();
    await sees('Cancelled.');
    await page.reload();

    await button('Block PIN').click();
    await sees('The PIN is now blocked.');
    expect(codeOf(await ring(phone.number))).toBe(402);
    await button('Swap SIM with recovery code').click();
    await sees('New SIM, same serial.');
    expect(phone.setup).toMatchObject({ serialNumber, pinBlocked: false });
    await button('Swap SIM without recovery code').click();
    await sees('New SIM, new serial.');
    expect(phone.serialNumber).not.toBe(serialNumber);
    await sees(phone.serialNumber);
  });

  test('shows an App2App approval once the App is opened, and then the way back', async () => {
    const RedirectUri = `${site.origin}/back?to=1&as=2`;
    const dtbd = [{ key: '<i>Payee</i>', value: 'Test: <b>R&D</b>' }];
    await ringApp(
      withApproval({ type: '<u>Pay</u>', dtbd }),
      withService('app2app', { App2App: { RedirectUri } }),
    );
    await open();
    await sees('No push was sent');
    expect(await button('Approve').count()).toBe(0);
    await button('Open the App').click();
    for (const text of ['Mobile ID App', '<u>Pay</u>', dtbd[0].key, dtbd[0].value]) await sees(text);
    expect(await accessibilityProblems(page)).toEqual([]);
    await button('Approve').click();
    await page.getByRole('link', { name: 'Back to the application' }).click();
    await page.waitForURL(RedirectUri);
  });

  test('does not link a RedirectUri that is a script', async () => {
    await ringApp(withService('app2app', { App2App: { RedirectUri: 'JavaScript:void 0' } }));
    await open();
    await button('Open the App').click();
    await button('Approve').click();
    await sees('Approved and signed.');
    expect(await page.getByRole('link').count()).toBe(0);
  });

  test('shows a receipt as text, and passes on the answer to it', async () => {
    phone.configure({ answer: 'approve', receiptAnswer: 'manual' });
    const text = setting('Message.Data', '<b>Paid</b>');
    const receipt = provider.receipt(await ring(phone.number), acknowledged, text);
    await open(`?number=${phone.number}`);
    await sees('<b>Paid</b>');
    await button('Cancel').click();
    await sees('Receipt cancelled.');
    expect(JSON.stringify((await receipt).body)).toContain('CANCEL');
  });

  test('keeps to a number typed in, though another phone rang later', async () => {
    await ring('+41795550101', 'Test: for the chosen one');
    await ring(phone.number);
    await open();
    await sees(TEXT);
    await page.getByLabel('Show only this number').fill('079 555 01 01');
    await button('Show').click();
    await sees('Test: for the chosen one');
    expect(await page.locator('header').innerText()).toContain('+41 79 555 01 01');
  });

  test('takes a foreign number from the address with its plus unescaped', async () => {
    await open('?number=+4915112345678');
    await sees(simulator.phone('+4915112345678').serialNumber);
    expect(await page.getByLabel('Show only this number').inputValue()).toBe('+4915112345678');
  });

  test('says so when a number is none, and keeps what was typed as text', async () => {
    await open(`?number=${encodeURIComponent('"><b>x')}`);
    await sees('That is not a phone number.');
    expect(await page.getByLabel('Show only this number').inputValue()).toBe('"><b>x');
    expect(await accessibilityProblems(page)).toEqual([]);
  });

  test('shows markup in a request as text, and clears the request when it times out', async () => {
    const text = 'Test: <b>bold</b> &amp; <img src=x>';
    await ring(phone.number, text);
    await open();
    await button('Approve').waitFor();
    expect(await page.locator('#text').innerText()).toBe(text);
    clock.advance(300_000);
    await sees('The request has ended.');
    expect(await button('Approve').count()).toBe(0);
  });

  test('says when the simulator does not answer, and carries on afterwards', async () => {
    await page.route('**/api/**', (route) => route.abort());
    await open();
    await sees('The simulator does not answer.');
    await page.unrouteAll();
    await ring(phone.number);
    await sees(TEXT);
    expect(await page.getByRole('status').innerText()).toBe('');
  });

  test('works in a frame of 320 by 640, without scrolling even for the longest text', async () => {
    const acknowledgement = await ring(phone.number, 'Test:'.padEnd(239, 'W'));
    await page.goto(site.origin);
    const [, frame] = page.frames();
    await button('Approve', frame).waitFor();
    const layout = await frame.locator('html').evaluate((html) => ({
      width: html.scrollWidth,
      height: html.scrollHeight,
      backgrounds: [html, html.lastElementChild].map((element) => getComputedStyle(element).backgroundColor),
    }));
    expect(layout).toEqual({ ...FRAME, backgrounds: ['rgba(0, 0, 0, 0)', 'rgba(0, 0, 0, 0)'] });
    await button('Approve', frame).click();
    await frame.getByText('Approved and signed.').waitFor();
    expect(codeOf(await provider.status(acknowledgement))).toBe(500);
  });

  test('gives axe nothing to find in the dark, ringing and after an act', async () => {
    await page.emulateMedia({ colorScheme: 'dark' });
    await ring(phone.number, 'Test:'.padEnd(239, 'W'));
    await open();
    await button('Approve').waitFor();
    expect(await accessibilityProblems(page)).toEqual([]);
    await button('Block PIN').click();
    await sees('The PIN is now blocked.');
    expect(await accessibilityProblems(page)).toEqual([]);
    await page.emulateMedia({ colorScheme: 'light' });
  });
});
