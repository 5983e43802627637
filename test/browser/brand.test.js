import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { accessibilityProblems, launchBrowser } from '../support/browser.js';
import { describeNeeding } from '../support/prerequisites.js';
import { useStack } from '../support/stack.js';
import { temporaryFolder } from '../support/temporary-folder.js';

describeNeeding(['chromium'], "the operator's look", () => {
  const stack = useStack(() => {
    const BRAND_LOGO = join(temporaryFolder(), 'Logo.SVG');
    writeFileSync(
      BRAND_LOGO,
      '<svg xmlns="http://www.w3.org/2000/svg" width="60" height="30"><circle cx="30" cy="15" r="14"/></svg>',
    );
    return {
      settings: {
        BRAND_NAME: 'Bank <&> Co',
        BRAND_LOGO,
        BRAND_COLOR: '#fc0',
        HELP_URL: 'mailto:help@bank.example',
      },
    };
  });

  test('shows name, logo, colour and help link, and stays readable even in yellow', async () => {
    const browser = await launchBrowser();
    try {
      const page = await browser.newPage({ locale: 'en' });
      await page.goto((await stack.application.begin()).url.href);
      expect(await page.title()).toBe('Sign in with Mobile ID · Bank <&> Co');
      expect(await page.locator('.brand img').evaluate((image) => image.naturalWidth)).toBe(60);
      expect(await page.getByRole('link', { name: 'Help' }).getAttribute('href')).toBe(
        'mailto:help@bank.example',
      );
      expect(
        await page.evaluate("getComputedStyle(document.querySelector('.primary')).backgroundColor"),
      ).toBe('rgb(255, 204, 0)');
      for (const colorScheme of ['light', 'dark']) {
        await page.emulateMedia({ colorScheme });
        expect(await accessibilityProblems(page)).toEqual([]);
      }
    } finally {
      await browser.close();
    }
  });
});
