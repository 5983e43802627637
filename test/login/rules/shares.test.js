import * as oidc from 'openid-client';
import { describeEachDatabase } from '../../support/databases.js';
import { newNumber, useStack } from '../../support/stack.js';
import { waitFor } from '../../support/wait-for.js';

const times = (count, work) => Promise.all(Array.from({ length: count }, (_, index) => work(index)));
const again = { prompt: 'login' };

describeEachDatabase('one person stops nobody else', (newDatabase) => {
  const settings = { TRUST_PROXY: '127.0.0.1', LIMIT_PER_ADDRESS: '100', LIMIT_SIGNATURES_PER_HOUR: '200' };
  const stack = useStack(async () => ({ database: await newDatabase(), settings }));
  const from = (address) => stack.visitor({ 'x-forwarded-for': address });
  const isIn = async (number, visitor) =>
    Boolean((await stack.signIn(number, { visitor, parameters: again })).claims);
  // Each test has an hour to itself.
  beforeEach(() => stack.clock.advance(3600_000));

  async function newUser() {
    const number = await stack.addUser();
    stack.phone(number).configure({ keyType: 'ec' });
    return number;
  }

  /** Says whether the phone rang. */
  async function decline(number, visitor) {
    const { page } = await stack.begin(number, { visitor, parameters: again });
    if (!page.reference) return false;
    (await stack.ringing(number, page)).cancel();
    await visitor.outcome(page);
    return true;
  }

  async function rings(tries) {
    let count = 0;
    for (const [number, visitor] of tries) count += await decline(number, visitor);
    return count;
  }

  async function knownBrowsers(number, count, address) {
    const browsers = Array.from({ length: count }, (_, index) => from(address ?? `198.51.100.${index}`));
    for (const visitor of browsers) await stack.signIn(number, { visitor });
    return browsers;
  }

  test("a number's known browsers share one bound, however many there are", async () => {
    const number = await newUser();
    const tries = (await knownBrowsers(number, 7)).flatMap((visitor) => [1, 2].map(() => [number, visitor]));
    expect(await rings(tries)).toBe(10);
    stack.clock.advance(15 * 60_000);
    expect(await rings(tries)).toBe(0);
    expect(await isIn(number, from('192.0.2.1'))).toBe(true);
  });

  test("strangers get a twentieth of the ceiling out of a number, and its owner's browser still gets in", async () => {
    const number = await newUser();
    const [owner] = await knownBrowsers(number, 1);
    const rung = [];
    for (let quarter = 0; quarter < 3; quarter++) {
      rung.push(await rings(Array.from({ length: 6 }, (_, index) => [number, from(`203.0.113.${index}`)])));
      stack.clock.advance(15 * 60_000);
    }
    expect(rung).toEqual([5, 5, 0]);
    expect(await isIn(number, owner)).toBe(true);
  });

  test('failures from one address get a tenth, and its known browsers and all other addresses still get in', async () => {
    const [colleague, ...victims] = await times(23, newUser);
    const [known] = await knownBrowsers(colleague, 1, '192.0.2.2');
    const tries = victims.map((number) => [number, from('192.0.2.2')]);
    expect(await rings(tries)).toBe(20);
    stack.clock.advance(15 * 60_000);
    expect(await rings(tries)).toBe(0);
    expect([await isIn(colleague, known), await isIn(victims[0], from('192.0.2.3'))]).toEqual([true, true]);
  });

  test('so do the known browsers of many numbers at one address', async () => {
    const tries = [];
    for (const number of await times(5, newUser)) {
      const [visitor] = await knownBrowsers(number, 1, '192.0.2.4');
      tries.push(...Array.from({ length: 5 }, () => [number, visitor]));
    }
    expect(await rings(tries)).toBe(20);
  });

  test('an address cannot have more than a quarter of the ceiling waiting', async () => {
    const pages = await times(55, () => stack.begin(newNumber(), { visitor: from('192.0.2.5') }));
    expect(pages.filter(({ page }) => page.reference)).toHaveLength(50);
  });

  test('an office behind one address signs in more people than any share', async () => {
    for (let wave = 0; wave < 2; wave++)
      expect(await times(30, async () => isIn(await newUser(), from('192.0.2.6')))).not.toContain(false);
  });

  describe('a back end', () => {
    const ask = ({ config }, login_hint) =>
      oidc.initiateBackchannelAuthentication(config, { scope: 'openid', login_hint }).then(
        () => 'asked',
        (error) => error.error_description,
      );

    async function askAndDecline(application, number) {
      const before = (await stack.loginRecords(number)).length;
      const answer = await ask(application, number);
      if (answer === 'asked') {
        await waitFor(() => stack.phone(number).request);
        stack.phone(number).cancel();
        await waitFor(async () => (await stack.loginRecords(number)).length > before);
      }
      return answer;
    }

    test('asks for more customers than an address may, and uses up nothing of its address', async () => {
      const desk = await stack.addApplication({ id: 'desk', ciba: 'poll' });
      expect(new Set(await times(105, () => ask(desk, newNumber())))).toEqual(new Set(['asked']));
      expect(await isIn(await newUser(), stack.visitor())).toBe(true);

      stack.clock.advance(100_000);
      await waitFor(
        async () => (await stack.store.audit.list({ clientId: 'desk', event: 'login' }, 200)).length === 105,
      );
      expect(await ask(desk, newNumber())).toBe('rate_limited');
    });

    test('has an allowance of its own for each customer', async () => {
      const [bank, other] = [
        await stack.addApplication({ id: 'bank', ciba: 'poll' }),
        await stack.addApplication({ id: 'other', ciba: 'poll' }),
      ];
      const [number, second] = await times(2, newUser);
      expect(await rings(Array.from({ length: 6 }, () => [number, from('192.0.2.7')]))).toBe(5);
      expect(await askAndDecline(bank, number)).toBe('asked');

      for (let count = 0; count < 5; count++) await askAndDecline(bank, second);
      expect([await ask(bank, second), await askAndDecline(other, second)]).toEqual([
        'rate_limited',
        'asked',
      ]);
      expect(await isIn(second, from('192.0.2.8'))).toBe(true);
    });
  });

  test('under a high ceiling, known browsers together get twice the limit of a number', async () => {
    await stack.restart({ LIMIT_SIGNATURES_PER_HOUR: '5000', LIMIT_PER_NUMBER: '1' });
    const number = await newUser();
    expect(await rings((await knownBrowsers(number, 4)).map((visitor) => [number, visitor]))).toBe(2);
  });

  test('a mark expires 90 days after its last login, even if the browser keeps it or changes its date', async () => {
    await stack.restart({ LIMIT_PER_NUMBER: '1' });
    const number = await newUser();
    const [visitor] = await knownBrowsers(number, 1);
    const { value } = (await visitor.jar.getCookies(`${stack.issuer}/interaction`)).find(
      ({ key }) => key === 'mid_known',
    );
    const isLetTry = async (mark) => {
      const browser = from('192.0.2.9');
      await browser.jar.setCookie(`mid_known=${mark}; Path=/interaction`, stack.issuer);
      await decline(number, from('192.0.2.10'));
      return decline(number, browser);
    };
    stack.clock.advance(88 * 86_400_000);
    expect(await isLetTry(value)).toBe(true);
    stack.clock.advance(2 * 86_400_000);
    expect([await isLetTry(value), await isLetTry(value.replace(/\.\d+\./, '.99999.'))]).toEqual([
      false,
      false,
    ]);
  });
});
