import { setUserEnabled } from '../../../src/directory/users/users.ts';
import { describeEachDatabase, runSql } from '../../support/databases.js';
import { metric, METRICS_TOKEN } from '../../support/metrics.js';
import { newNumber, useStack } from '../../support/stack.js';
import { below } from '../../support/visitor.js';
import { waitFor } from '../../support/wait-for.js';

describeEachDatabase('a held poll', (newDatabase) => {
  const stack = useStack(async () => ({ database: await newDatabase(), settings: { METRICS_TOKEN } }));
  const untilHeld = (count) => waitFor(async () => (await metric(stack.address, 'held_polls')) === count);

  async function held(number) {
    const login = await stack.begin(number);
    const answer = login.visitor.heldStatus(login.page);
    await untilHeld(1);
    return { ...login, answer };
  }

  test('is woken by the step that has the signature, with no need to look for changes', async () => {
    const number = await stack.addUser();
    const { attempts } = stack.store.finishing;
    attempts.changedAmong = async () => [];
    const { visitor, page, answer } = await held(number);
    expect((await visitor.status(page)).state).toBe('waiting');
    (await stack.ringing(number, page)).approve();
    expect(await answer).toEqual({ state: 'approved' });
    expect(await visitor.heldStatus(page)).toEqual({ state: 'approved' });
    delete attempts.changedAmong;
  });

  test("finds out about an admin's act", async () => {
    const number = await stack.addUser();
    const { answer } = await held(number);
    await setUserEnabled(stack.directory, number, false);
    expect(await answer).toEqual({ state: 'failed', error: 'not_allowed' });
  });

  test('finds out that the link to the App has come, wherever that was stored', async () => {
    const application = await stack.addApplication({ id: 'app-only', method: 'app' });
    const { visitor, page } = await stack.begin(newNumber(), {
      application,
      visitor: stack.visitor({ 'user-agent': 'iPhone' }),
    });
    const setLink = (link) =>
      runSql(
        stack.environment.DATABASE_URL,
        `UPDATE attempts SET app_url = ${link} WHERE reference = '${page.reference}'`,
      );
    await waitFor(async () => (await visitor.status(page)).appUrl);
    await setLink('NULL');
    await stack.restart();
    const answer = visitor.heldStatus(page);
    await untilHeld(1);
    await setLink("'mobileid://auth'");
    expect(await answer).toMatchObject({ state: 'waiting', appUrl: 'mobileid://auth' });
    await visitor.cancel(page);
  });

  test('is held alike for a number with an account and one without, until each runs out', async () => {
    const logins = [await stack.begin(await stack.addUser()), await stack.begin(newNumber())];
    const answers = logins.map(({ visitor, page }) => visitor.heldStatus(page));
    await untilHeld(2);
    await waitFor(
      async () =>
        (
          await runSql(
            stack.environment.DATABASE_URL,
            "SELECT 1 FROM attempts WHERE state = 'waiting' AND coalesce(withheld, transaction_id) IS NOT NULL",
          )
        ).length === 2,
    );
    stack.clock.advance(81_000);
    expect(await Promise.all(answers)).toEqual(logins.map(() => ({ state: 'failed', error: 'timeout' })));
  });

  test("is refused to another browser, and to one that makes up the interaction's cookie", async () => {
    const { visitor, page } = await stack.begin(newNumber());
    const stranger = stack.visitor();
    expect(await stranger.heldStatus(page)).toEqual({ state: 'expired' });
    await stranger.jar.setCookie(`mid_interaction=${page.url.split('/').at(-1)}`, page.url);
    expect(await stranger.heldStatus(page)).toEqual({ state: 'expired' });
    await visitor.cancel(page);
  });

  test('is let go when the browser leaves', async () => {
    const { visitor, page } = await stack.begin(newNumber());
    const leaving = new AbortController();
    const headers = { cookie: await visitor.jar.getCookieString(page.url) };
    const poll = fetch(`${below(page, 'status').href}?wait=1`, { headers, signal: leaving.signal });
    await untilHeld(1);
    leaving.abort();
    await expect(poll).rejects.toThrow('aborted');
    await untilHeld(0);
    await visitor.cancel(page);
  });

  test('makes way for a fourth one of the same attempt', async () => {
    const { visitor, page, answer } = await held(newNumber());
    const later = [1, 2, 3].map(() => visitor.heldStatus(page));
    expect((await answer).state).toBe('waiting');
    expect(await metric(stack.address, 'held_polls')).toBe(3);
    await visitor.cancel(page);
    expect((await Promise.all(later)).map(({ error }) => error)).toEqual(Array(3).fill('cancelled'));
  });

  test('is answered at once when the instance holds all that it may', async () => {
    const [first, second] = [await stack.begin(newNumber()), await stack.begin(newNumber())];
    await stack.restart({ LIMIT_WAITING: '1' });
    const answers = [1, 2, 3].map(() => first.visitor.heldStatus(first.page));
    await untilHeld(3);
    expect((await second.visitor.heldStatus(second.page)).state).toBe('waiting');
    expect(await metric(stack.address, 'held_polls')).toBe(3);
    await first.visitor.cancel(first.page);
    await Promise.all(answers);
  });
});
