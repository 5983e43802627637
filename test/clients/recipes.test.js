import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { setUserEnabled } from '../../src/directory/users/users.ts';
import { launchBrowser } from '../support/browser.js';
import { runCommand } from '../support/command.js';
import { freePort } from '../support/postgresql.js';
import { describeNeeding, found } from '../support/prerequisites.js';
import { startStack } from '../support/stack.js';
import { temporaryFolder } from '../support/temporary-folder.js';
import { waitFor } from '../support/wait-for.js';
import { startApache } from './apache.js';
import { recipe, startServer, startTlsFront } from './recipes.js';

const PYTHON = 'python3 with authlib, flask and requests';
const SESSION_SECRET = 'a secret that only this test knows, for cookies';

describeNeeding(['chromium'], 'the recipes of docs/recipes.md', () => {
  let front, stack, browser;
  const stops = [];
  beforeAll(async () => {
    front = await startTlsFront(temporaryFolder(), () => Number(new URL(stack.address).port));
    [stack, browser] = await Promise.all([startStack({ settings: { ISSUER: front.url } }), launchBrowser()]);
  });
  afterAll(async () => {
    await Promise.all([browser?.close(), ...stops.map((stop) => stop())]);
    front?.close();
    await stack?.close();
  });

  /** Runs the recipe's `clients add`, and gives its other block. */
  async function register(heading, language) {
    const port = await freePort();
    const url = `http://127.0.0.1:${port}`;
    const addresses = {
      8000: String(port),
      'https://login.example.com': stack.issuer,
      'https://app.example.com': url,
    };
    const words = recipe(heading, 'sh', addresses).match(/'[^']*'|[^\s\\]+/g);
    const args = words.slice(1).map((word) => word.replaceAll("'", ''));
    const { DATABASE_URL, SECRET_KEY } = stack.environment;
    const { code, stdout, stderr } = await runCommand([...args, '--json'], {
      env: { DATABASE_URL, SECRET_KEY },
    });
    if (code !== 0) throw new Error(stderr);
    const secrets = { 'the-client-secret': JSON.parse(stdout).secret, 'a-long-random-text': SESSION_SECRET };
    return { port, url, source: recipe(heading, language, { ...addresses, ...secrets }) };
  }

  /** Opens the application as a new user, and confirms on the phone. */
  async function signIn(url) {
    const number = await stack.addUser();
    // Chromium takes no CA from a file. The applications do verify the front.
    const page = await browser.newPage({ locale: 'en-GB', ignoreHTTPSErrors: true });
    await page.goto(url);
    await page.getByLabel('Mobile number').fill(number);
    await page.getByRole('button', { name: 'Continue' }).click();
    const reference = await page.locator('#reference').textContent();
    (await stack.ringing(number, { reference })).approve();
    await page.waitForURL(`${url}/`);
    return { page, number, sub: (await stack.store.users.getByNumber(number)).id };
  }

  test('Node with openid-client signs in', async () => {
    const { port, url, source } = await register('Node', 'js');
    const cwd = temporaryFolder();
    writeFileSync(join(cwd, 'app.mjs'), source);
    symlinkSync(fileURLToPath(new URL('../../node_modules', import.meta.url)), join(cwd, 'node_modules'));
    const env = { NODE_EXTRA_CA_CERTS: front.rootFile };
    stops.push(await startServer([process.execPath, 'app.mjs'], { port, cwd, env }));

    const { page, number, sub } = await signIn(url);
    expect(await page.locator('body').textContent()).toBe(`Signed in as ${sub}, ${number}`);
  });

  describeNeeding([PYTHON], 'Python with Authlib', () => {
    test('signs in', async () => {
      const { port, url, source } = await register('Python', 'python');
      const cwd = temporaryFolder();
      writeFileSync(join(cwd, 'app.py'), source);
      const env = { REQUESTS_CA_BUNDLE: front.rootFile };
      stops.push(await startServer([found[PYTHON], 'app.py'], { port, cwd, env }));

      const { page, number, sub } = await signIn(url);
      expect(await page.locator('body').textContent()).toBe(`Signed in as ${sub}, ${number}`);
    });
  });

  describeNeeding(['apache2', 'mod_auth_openidc'], 'Apache with mod_auth_openidc', () => {
    let url;
    beforeAll(async () => {
      const { port, source, ...registered } = await register('Apache', 'apache');
      url = registered.url;
      stops.push(await startApache(source, { port, rootCertificate: readFileSync(front.rootFile) }));
    });
    const shown = (page, variable) => page.locator(`#${variable}`).textContent();
    const userinfo = (token) =>
      fetch(`${stack.address}/me`, { headers: { authorization: `Bearer ${token}` } });

    /** Asks with the browser's cookies, but does not tell Apache anything. */
    const letsIn = async (page) => (await page.request.get(url, { maxRedirects: 0 })).status() === 200;

    test('signs in, refreshes twice, and is told of a logout at the provider', async () => {
      const { page, number, sub } = await signIn(url);
      expect(await shown(page, 'REMOTE_USER')).toBe(sub);
      expect(await shown(page, 'OIDC_CLAIM_phone_number')).toBe(number);

      // The module's own address for refreshing now. The second time needs the rotated token.
      const tokens = [await shown(page, 'OIDC_access_token')];
      while (tokens.length < 3) {
        const query = new URLSearchParams({ refresh: `${url}/`, access_token: tokens.at(-1) });
        await page.goto(`${url}/oidc/callback?${query.toString()}`);
        expect(page.url()).toBe(`${url}/`);
        tokens.push(await shown(page, 'OIDC_access_token'));
      }
      expect(new Set(tokens).size).toBe(3);
      expect(await (await userinfo(tokens.at(-1))).json()).toMatchObject({ sub });

      await page.goto(`${stack.issuer}/session/end`);
      expect(await letsIn(page)).toBe(true);
      await page.getByRole('button', { name: 'Sign out everywhere' }).click();
      await page.getByRole('heading', { name: 'You are signed out' }).waitFor();
      await waitFor(async () => !(await letsIn(page)));
      await page.goto(url);
      expect(await page.getByLabel('Mobile number').isVisible()).toBe(true);
    });

    test('is told when an admin disables the user', async () => {
      const { page, sub } = await signIn(url);
      expect(await letsIn(page)).toBe(true);
      await setUserEnabled(stack.directory, sub, false);
      await waitFor(async () => !(await letsIn(page)));
      await page.goto(url);
      expect(await page.getByLabel('Mobile number').isVisible()).toBe(true);
    });
  });
});
