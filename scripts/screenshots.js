// Remakes the pictures in docs/images from the demo. It needs a build, and Chromium on the PATH or in CHROMIUM_PATH.
import { join } from 'node:path';
import { startDemo } from '../dist/demo/demo.js';
import { launchBrowser } from '../test/support/browser.js';
import { found } from '../test/support/prerequisites.js';

const IMAGES = join(import.meta.dirname, '..', 'docs/images');

async function open(browser, url, height) {
  const page = await browser.newPage({
    viewport: { width: 1100, height },
    locale: 'en-GB',
    timezoneId: 'Europe/Zurich',
    reducedMotion: 'reduce',
  });
  await page.goto(url);
  return page;
}

async function save(page, name) {
  await page.waitForLoadState();
  await page.screenshot({ path: join(IMAGES, `${name}.png`), animations: 'disabled' });
  console.log(`Wrote ${name}.png`);
}

async function enter(page, label, text) {
  await page.getByLabel(label).fill(text);
  await page.keyboard.press('Enter');
}

const approveButton = (page) => page.frameLocator('iframe').getByRole('button', { name: 'Approve' });

async function showLogin(browser, url) {
  const page = await open(browser, url, 720);
  await page.getByRole('link', { name: 'Sign in with Mobile ID' }).click();
  await enter(page, 'Mobile number', '079 123 45 67');
  await approveButton(page).click({ trial: true });
  await page.mouse.move(0, 0);
  await save(page, 'login');
  await approveButton(page).click();
  await page.getByRole('heading', { name: 'You are signed in' }).waitFor();
}

async function showConsole(browser, url) {
  const page = await open(browser, `${url}provider/admin`, 760);
  await enter(page, 'Mobile number', '079 000 00 00');
  const shown = await page
    .frameLocator('iframe')
    .getByText(/Code: \d{4}/)
    .textContent();
  await approveButton(page).click();
  await enter(page, 'Code from your phone', /Code: (\d{4})/.exec(shown)[1]);
  await page.waitForURL(/\/admin$/);
  await save(page, 'console');
  return page;
}

async function showActivation(browser, url, adminPage) {
  await adminPage.goto(`${url}provider/admin/serials`);
  await adminPage.getByText('Send a code').first().click();
  await adminPage.getByRole('button', { name: 'Make code' }).click();
  const page = await open(browser, `${url}mail`, 640);
  const link = page.getByRole('link', { name: /activate\?code=/ });
  for (let tries = 0; tries < 40 && (await link.count()) === 0; tries += 1) {
    await page.waitForTimeout(250);
    await page.reload();
  }
  await link.click();
  await page.getByLabel('Activation code').waitFor();
  await save(page, 'activation');
}

if (!found.chromium) throw new Error('Chromium is not on the PATH. Install it, or name it in CHROMIUM_PATH.');
const browser = await launchBrowser();
let demo;
try {
  demo = await startDemo(0);
  await showLogin(browser, demo.url);
  await showActivation(browser, demo.url, await showConsole(browser, demo.url));
} finally {
  await browser.close();
  await demo?.close();
}
