import * as oidc from 'openid-client';
import { createToken } from '../../src/directory/keys/api-tokens.ts';
import { sweep } from '../../src/server/background/sweep.ts';
import { connectApplication } from '../support/application.js';
import { describeEachDatabase, runSql } from '../support/databases.js';
import { newNumber, useStack } from '../support/stack.js';
import { formOf } from '../support/visitor.js';

const times = (count, work) => Promise.all(Array.from({ length: count }, (_, index) => work(index)));
const tally = (values) =>
  values.reduce((counts, value) => ({ ...counts, [value]: (counts[value] ?? 0) + 1 }), {});

describeEachDatabase('against abuse', (newDatabase) => {
  const settings = { TRUST_PROXY: '127.0.0.1', LIMIT_PER_NUMBER: '1', LIMIT_PER_ADDRESS: '3' };
  const stack = useStack(async () => ({ database: await newDatabase(), settings }));
  const from = (address) => stack.visitor({ 'x-forwarded-for': address });
  const count = async (rows) =>
    Number((await runSql(stack.environment.DATABASE_URL, `SELECT count(*) AS n FROM ${rows}`))[0].n);
  const again = { prompt: 'login' };

  async function decline(number, visitor) {
    const { page } = await stack.begin(number, { visitor, parameters: again });
    (await stack.ringing(number, page)).cancel();
    await visitor.outcome(page);
  }

  const status = async (id, client_secret, address = '192.0.2.4') => {
    const body = new URLSearchParams({ client_id: id, client_secret, token: 'x' });
    return (
      await fetch(`${stack.issuer}/token/introspection`, {
        method: 'POST',
        body,
        headers: { 'x-forwarded-for': address },
      })
    ).status;
  };

  test("a stranger who uses up a number's limit does not lock out the browser that its owner has used", async () => {
    const [number, other, owner, stranger] = [
      await stack.addUser(),
      await stack.addUser(),
      from('192.0.2.1'),
      from('192.0.2.2'),
    ];
    await stack.signIn(number, { visitor: owner });
    await stack.signIn(other, { visitor: stranger });
    await decline(number, stranger);
    expect((await stack.signIn(number, { visitor: stranger, parameters: again })).error).toBe('rate_limited');
    await stranger.jar.setCookie('mid_known=made.up; Path=/interaction', stack.issuer);
    expect((await stack.signIn(number, { visitor: stranger, parameters: again })).error).toBe('rate_limited');
    expect((await stack.signIn(number, { visitor: owner, parameters: again })).claims).toBeDefined();

    await decline(number, owner);
    expect((await stack.signIn(number, { visitor: owner, parameters: again })).error).toBe('rate_limited');
  });

  test('a flood of refused attempts stops being stored', async () => {
    const { visitor, page } = await stack.arrive({ visitor: from('192.0.2.3') });
    await times(3, () => stack.begin(newNumber(), { visitor: from('192.0.2.3') }));
    const number = newNumber();
    const answers = await times(110, () => visitor.request(page.url, { form: { msisdn: number } }));
    expect(tally(answers.map((answer) => answer.status))).toEqual({ 303: 100, 429: 10 });
    expect(await count(`audit_records WHERE msisdn = '${number}'`)).toBe(100);
  });

  test('after 20 wrong client secrets, however parallel, that address learns nothing more about a short one', async () => {
    const { secret } = await stack.addApplication({ id: 'guessed', secret: 'x'.repeat(31) });
    expect(tally(await times(25, (index) => status('guessed', `guess ${index}`)))).toEqual({
      401: 20,
      429: 5,
    });
    const others = [
      await status('guessed', secret, '192.0.2.5'),
      await status('shop', stack.application.secret),
    ];
    expect([await status('guessed', secret), ...others]).toEqual([429, 200, 200]);
    stack.clock.advance(15 * 60_000);
    expect(await status('guessed', secret)).toBe(200);
  });

  test.each([
    ['generated', undefined],
    ['long', 'x'.repeat(32)],
  ])('wrong secrets never stop a %s one', async (id, chosen) => {
    const { secret } = await stack.addApplication({ id, secret: chosen });
    const wrong = 'y'.repeat(64);
    expect(tally(await times(25, () => status(id, wrong)))).toEqual({ 401: 20, 429: 5 });
    expect([await status(id, secret), await status(id, wrong)]).toEqual([200, 429]);
  });

  test('wrong API tokens are throttled, and never stop a right one', async () => {
    const { secret } = await createToken(stack.directory, 'real', true);
    const answer = async (token) =>
      (
        await from('192.0.2.6').request(`${stack.issuer}/api/v1/groups`, {
          headers: { authorization: `Bearer ${token}` },
        })
      ).status;
    expect(tally(await times(22, (index) => answer(`guess${index}`)))).toEqual({ 401: 20, 429: 2 });
    expect(await answer(secret)).toBe(200);
  });

  test('after 20 wrong codes for devices, that address is refused the right one too', async () => {
    await stack.addApplication({ id: 'tv', public: true, deviceFlow: true });
    const { user_code } = await oidc.initiateDeviceAuthorization(
      (await connectApplication(stack, { id: 'tv' })).config,
      { scope: 'openid' },
    );
    const entered = async (code) => {
      const visitor = from('192.0.2.7');
      const { form } = formOf((await visitor.open(`${stack.issuer}/device`)).html);
      return (await visitor.open(`${stack.issuer}/device`, { form: { ...form, user_code: code } })).status;
    };
    expect(await entered(user_code)).toBe(200);
    expect(tally(await times(21, () => entered('BBBB-BBBB')))).toEqual({ 400: 20, 429: 1 });
    expect(await entered(user_code)).toBe(429);
  });

  test('the hourly ceiling is exact, unknown numbers do not use it up, and it refuses them alike', async () => {
    stack.clock.advance(3600_000);
    await stack.restart({ LIMIT_SIGNATURES_PER_HOUR: '3', LIMIT_PER_ADDRESS: '100' });
    await times(3, () => stack.begin(newNumber()));
    const numbers = await times(6, () => stack.addUser());
    const ends = await Promise.all(numbers.map((number) => stack.signIn(number)));
    expect(tally(ends.map(({ error }) => error ?? 'in'))).toEqual({ in: 3, rate_limited: 3 });
    expect(numbers.filter((number) => stack.phone(number).received > 0)).toHaveLength(3);
    expect((await stack.signIn(newNumber())).error).toBe('rate_limited');
    stack.clock.advance(3600_000);
    expect((await stack.signIn(await stack.addUser())).claims).toBeDefined();
  });

  test('whatever anonymous requests stored is swept, in as many batches as it takes', async () => {
    const expiresAt = stack.clock();
    await stack.store.transaction((tables) =>
      times(520, (index) =>
        tables.oidcRecords.insert({ model: 'Interaction', id: `${index}`, payload: {}, expiresAt }),
      ),
    );
    await sweep(stack.store, new Date(expiresAt.getTime() + 86_400_000), 0);
    expect([
      await count('oidc_records'),
      await count('counters'),
      await count('attempts WHERE due_at IS NULL'),
    ]).toEqual([0, 0, 0]);
  });
});

describe('input past a limit', () => {
  const stack = useStack();
  const post = (path, size) =>
    fetch(`${stack.issuer}${path}`, {
      method: 'POST',
      body: new URLSearchParams({ text: 'x'.repeat(size) }),
      redirect: 'manual',
    });

  test('is refused with a 4xx', async () => {
    const { page } = await stack.arrive({ parameters: { nonce: 'x'.repeat(8001) } });
    expect(page.callback.searchParams.get('error_description')).toBe('nonce is longer than 8000 characters');
    expect((await fetch(`${stack.issuer}/auth?${'x'.repeat(17_000)}`)).status).toBe(431);
    expect([(await post('/token', 57 * 1024)).status, (await post('/auth', 33 * 1024)).status]).toEqual([
      400, 413,
    ]);
    const nested = await stack.arrive({ parameters: { login_hint: '{"a":'.repeat(900) } });
    expect(nested.page.callback.searchParams.get('error')).toBe('invalid_request');
  });
});
