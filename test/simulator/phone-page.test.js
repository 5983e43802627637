import { accessibilityProblems, launchBrowser } from '../support/browser.js';
import { describeNeeding } from '../support/prerequisites.js';
import { codeOf, freshNumber, TEXT } from './provider.js';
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
  });
  beforeEach(async () => {
    phone = simulator.phone(freshNumber());
    page = await browser.newPage({ viewport: FRAME });
    complaints = [];
    page.on('pageerror', (error) => complaints.push(error.message));
    page.on('console', (message) => complaints.push(message.text()));
  });
  afterEach(async () => {
    await page.close();
    // Ends whatever the test left ringing.
    clock.advance(300_000);
  });
  afterAll(() => Promise.all([browser.close(), site.close(), simulator.close()]));

  const open = (query = '') => page.goto(`${site.origin}/phone/${query}`);
  const button = (name, where = page) => where.getByRole('button', { name, exact: true });
  const sees = (text) => page.getByText(text, { exact: true }).waitFor();
  const ring = (number, text = TEXT) =>
    provider.sign(number, (message) => {
      message.TimeOut = '300';
      message.DataToBeSigned.Data = text;
    });

  test.each([
    ['Approve', 'Approved and signed.', 500],
    ['Cancel', 'Cancelled.', 401],
    ['Ignore', 'Ignored. The request timed out.', 208],
  ])('picks up a request for any number, and %s answers it', async (name, confirmation, code) => {
    await open();
    await sees('No request');
    const acknowledgement = await ring(phone.number);
    await sees(TEXT);
    await sees(phone.serialNumber);
    await button(name).click();
    await sees(confirmation);
    expect(codeOf(await provider.status(acknowledgement))).toBe(code);
    expect(await button('Approve').count()).toBe(0);
    expect(complaints).toEqual([]);
  });

  test('blocks the PIN and swaps the SIM of the number last shown, also after a reload', async () => {
    const { serialNumber } = phone;
    await open();
    expect(await button('Block PIN').isDisabled()).toBe(true);
    await ring(phone.number);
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

  test('shows markup in a request as text', async () => {
    const text = 'Test: <b>bold</b> &amp; <img src=x>';
    await ring(phone.number, text);
    await open();
    await button('Approve').waitFor();
    expect(await page.locator('#text').innerText()).toBe(text);
  });

  test('clears a request that timed out', async () => {
    await ring(phone.number);
    await open();
    await sees(TEXT);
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
    await page.setViewportSize({ width: 1000, height: 800 });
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

  test.each(['light', 'dark'])(
    'gives axe nothing to find in %s: idle, ringing and after an act',
    async (colorScheme) => {
      await page.emulateMedia({ colorScheme });
      await open();
      expect(await accessibilityProblems(page)).toEqual([]);
      await ring(phone.number, 'Test:'.padEnd(239, 'W'));
      await button('Approve').waitFor();
      expect(await accessibilityProblems(page)).toEqual([]);
      await button('Block PIN').click();
      await sees('The PIN is now blocked.');
      expect(await accessibilityProblems(page)).toEqual([]);
    },
  );
});
