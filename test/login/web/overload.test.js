import { once } from 'node:events';
import { createServer } from 'node:net';
import * as oidc from 'openid-client';
import { describeEachDatabase, runSql } from '../../support/databases.js';
import { metric, METRICS_TOKEN } from '../../support/metrics.js';
import { newNumber, useStack } from '../../support/stack.js';
import { waitFor } from '../../support/wait-for.js';

const times = (count, work) => Promise.all(Array.from({ length: count }, work));

describeEachDatabase('an instance that has all the logins it can take', (newDatabase) => {
  const settings = { METRICS_TOKEN, LIMIT_WAITING: '3' };
  const stack = useStack(async () => ({ database: await newDatabase(), settings }));
  const read = (series) => metric(stack.address, series);

  test('turns newcomers away before anything rings, and lets everyone else go on', async () => {
    const desk = await stack.addApplication({ id: 'desk', ciba: 'poll' });
    const signedIn = await stack.signIn(await stack.addUser());
    const numbers = await times(8, () => stack.addUser());
    const arrivals = [];
    for (const number of numbers)
      arrivals.push({ number, ...(await stack.arrive({ parameters: { ui_locales: 'fr' } })) });
    const logins = await Promise.all(
      arrivals.map(async (login) => ({
        ...login,
        form: login.page,
        page: await login.visitor.submit(login.page, login.number),
      })),
    );
    const [taken, refused] = [
      logins.filter(({ page }) => page.reference),
      logins.filter(({ page }) => !page.reference),
    ];
    // One who is just leaving the line may be counted twice.
    while (taken.length < 3) {
      const login = refused.pop();
      taken.push({ ...login, page: await login.visitor.submit(login.form, login.number) });
    }
    expect([taken.length, await read('waiting_logins'), await read('overloaded')]).toEqual([3, 3, 1]);
    for (const { page, number } of refused) {
      expect(page).toMatchObject({
        status: 503,
        error: 'overloaded',
        language: 'fr',
        headers: { 'retry-after': '30' },
      });
      expect(page.html).toContain(`value="${number}"`);
    }

    const newcomer = await stack.arrive({ parameters: { ui_locales: 'de' } });
    expect(newcomer.page).toMatchObject({
      status: 503,
      problem: 'overloaded',
      language: 'de',
      headers: { 'retry-after': '30' },
    });
    const backEnd = oidc.initiateBackchannelAuthentication(desk.config, {
      scope: 'openid',
      login_hint: refused[0].number,
    });
    expect((await backEnd.catch((error) => error.cause)).status).toBe(503);
    expect(await read('turned_away_total')).toBeGreaterThanOrEqual(7);

    const [{ visitor, form, number, page }] = taken;
    expect((await visitor.submit(form, number)).reference).toBe(page.reference);
    expect((await stack.arrive({ visitor: signedIn.visitor })).page.callback.searchParams.has('code')).toBe(
      true,
    );
    expect(
      (await stack.arrive({ parameters: { prompt: 'none' } })).page.callback.searchParams.get('error'),
    ).toBe('login_required');
    for (const login of taken) {
      (await stack.ringing(login.number, login.page)).approve();
      const { callback } = await login.visitor.outcome(login.page);
      expect((await login.request.finish(callback)).claims().phone_number).toBe(login.number);
    }
    expect(refused.map((login) => stack.phone(login.number).received)).toEqual(Array(5).fill(0));
    expect(await read('signatures_this_hour')).toBe(4);

    expect((await newcomer.visitor.open(newcomer.page.url)).html).toContain('name="msisdn"');
    const again = await refused[0].visitor.submit(refused[0].form, refused[0].number);
    await stack.ringing(refused[0].number, again);
    await refused[0].visitor.cancel(again);
  });

  test('shows how long requests and calls to Mobile ID take, and its pool', async () => {
    await stack.signIn(await stack.addUser());
    for (const series of [
      'request_duration_seconds_count{kind="token"}',
      'request_duration_seconds_count{kind="held_poll"}',
      'mobileid_call_duration_seconds_count{call="signature"}',
      'mobileid_call_duration_seconds_count{call="status"}',
      'pool_size',
    ])
      expect([series, await read(series)]).toEqual([series, expect.any(Number)]);
    expect(await read('pool_size')).toBeGreaterThan(0);
  });

  test('also turns them away while its steps are far behind, and takes them again afterwards', async () => {
    const { visitor, page } = await stack.begin(newNumber());
    // Takes connections and never answers, as a service does that cannot keep up.
    const sockets = [];
    const silent = createServer((socket) => sockets.push(socket.on('error', () => {}))).listen(
      0,
      '127.0.0.1',
    );
    await once(silent, 'listening');
    await stack.restart({ LIMIT_WAITING: '1500', MID_URL: `https://127.0.0.1:${silent.address().port}` });
    const url = stack.environment.DATABASE_URL;
    const columns =
      'client_id, msisdn, address, network, language, reference, text, demands, state, counted, findings, known_serial, created_at, expires_at';
    await runSql(
      url,
      `WITH RECURSIVE copies (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM copies WHERE n < 200)
       INSERT INTO attempts (interaction, transaction_id, due_at, ${columns})
       SELECT 'copy', 'unknown', created_at, ${columns} FROM copies, attempts WHERE reference = '${page.reference}'`,
    );
    stack.clock.advance(11_000);
    await waitFor(async () => (await read('overloaded')) === 1);
    expect(await read('step_delay_seconds')).toBeGreaterThan(10);
    expect((await stack.arrive()).page.status).toBe(503);
    await runSql(url, "DELETE FROM attempts WHERE interaction = 'copy'");
    silent.close();
    for (const socket of sockets) socket.destroy();
    await waitFor(async () => (await read('overloaded')) === 0);
    expect((await stack.arrive()).page.status).toBe(200);
    await visitor.cancel(page);
  });
});
