import { callbackFor, codeOn, signInAdmin, textOf } from '../../support/console.js';
import { describeEachDatabase } from '../../support/databases.js';
import { useStack } from '../../support/stack.js';
import { below } from '../../support/visitor.js';
import { waitFor } from '../../support/wait-for.js';

const ON = { CONSOLE_NUMBER_MATCHING: 'true' };

describeEachDatabase('number matching for the console', (newDatabase) => {
  const stack = useStack(async () => ({ database: await newDatabase() }));
  const front = (visitor) => visitor.open(`${stack.issuer}/admin`);
  const isInside = async (visitor) => (await front(visitor)).html.includes('aria-label="Console"');

  /** Goes as far as a ringing phone. */
  async function ring() {
    const [number, visitor] = [await stack.addUser({ admin: true }), stack.visitor()];
    const page = await visitor.submit(await front(visitor), number);
    const phone = await stack.ringing(number, page);
    const type = (code) => visitor.open(below(page, 'code'), { form: { code } });
    return { number, visitor, page, phone, type, code: codeOn(phone) };
  }

  /** Approves, and waits until the server has the signature. */
  async function tap({ phone, page }) {
    phone.approve();
    const uid = new URL(page.url).pathname.split('/').at(-1);
    await waitFor(async () => {
      const { state, findings } = await stack.store.attempts.latestOf(uid);
      return state !== 'waiting' || findings.heldSignature;
    });
  }

  describe('when it is on', () => {
    beforeAll(() => stack.restart(ON));

    test('a tap alone opens nothing, and the attempt runs out', async () => {
      const attempt = await ring();
      const { visitor, page, number } = attempt;
      await tap(attempt);
      expect((await visitor.open(page.url)).reference).toBe(page.reference);
      stack.clock.advance(120_000);
      expect((await visitor.outcome(page)).error).toBeDefined();
      expect(await isInside(visitor)).toBe(false);
      expect((await stack.loginRecords(number)).map(({ outcome }) => outcome)).not.toContain('success');
    });

    test('a wrong code ends the attempt, and the right one cannot follow', async () => {
      const attempt = await ring();
      const { visitor, number, type, code } = attempt;
      await tap(attempt);
      expect((await type(code === '1111' ? '2222' : '1111')).error).toBe('wrong_code');
      expect((await type(code)).error).toBe('wrong_code');
      expect(await isInside(visitor)).toBe(false);
      expect(await stack.loginRecords(number)).toMatchObject([{ reason: 'wrong_code' }]);
    });

    test('the right code opens the console, which has no warning', async () => {
      const attempt = await ring();
      const { visitor, type, code } = attempt;
      await tap(attempt);
      await visitor.outcome(await type(code));
      expect(await isInside(visitor)).toBe(true);
      expect((await front(visitor)).html).not.toContain('CONSOLE_NUMBER_MATCHING');
    });

    test("an admin's sign-in at an application needs no code, and does not open the console", async () => {
      const number = await stack.addUser({ admin: true });
      const { visitor, claims } = await stack.signIn(number);
      expect(claims.phone_number).toBe(number);
      expect(await isInside(visitor)).toBe(false);
      const page = await visitor.submit(await front(visitor), number);
      expect(codeOn(await stack.ringing(number, page))).toMatch(/^\d{4}$/);
    });

    test('a session that was opened with a code outlasts a restart', async () => {
      const { visitor } = await signInAdmin(stack);
      await stack.restart(ON);
      expect(await isInside(visitor)).toBe(true);
    });
  });

  describe('when it is unset', () => {
    beforeEach(() => stack.restart());

    test('a tap opens the console, which warns', async () => {
      const { visitor, page, phone, code } = await ring();
      phone.approve();
      expect(code).toBeUndefined();
      expect(textOf(await visitor.outcome(page))).toMatch(/One mistaken tap.*CONSOLE_NUMBER_MATCHING=true/);
    });

    test('turning it on ends an open session for good', async () => {
      const admin = await signInAdmin(stack);
      const cookie = await admin.visitor.jar.getCookieString(admin.url());
      await stack.restart(ON);
      expect((await admin.post('/sign-out')).problem).toBe('session_ended');
      await stack.restart();
      expect(await isInside(stack.visitor({ cookie }))).toBe(false);
    });

    test('turning it on voids an attempt that is under way', async () => {
      const attempt = await ring();
      await tap(attempt);
      await stack.restart(ON);
      await attempt.visitor.outcome(attempt.page);
      expect(await isInside(attempt.visitor)).toBe(false);
    });

    test('turning it on voids a confirmation that is on its way to the console', async () => {
      const visitor = stack.visitor();
      const { callback } = await callbackFor(stack, visitor, await stack.addUser({ admin: true }));
      await stack.restart(ON);
      expect((await visitor.open(callback)).problem).toBe('not_signed_in');
    });
  });
});
