import { Client } from 'pg';
import { admit } from '../../../src/login/attempt/admission.ts';
import { refuse } from '../../../src/login/attempt/finish.ts';
import { LEASE_MS } from '../../../src/login/attempt/pace.ts';
import { Line } from '../../../src/login/driver/line.ts';
import { Steps } from '../../../src/login/driver/steps.ts';
import { describeEachDatabase, newPostgresql } from '../../support/databases.js';
import { startBareLogin } from '../../support/login.js';
import { freePort } from '../../support/postgresql.js';
import { describeNeeding } from '../../support/prerequisites.js';
import { newNumber } from '../../support/stack.js';
import { waitFor } from '../../support/wait-for.js';

describeEachDatabase('the steps of an attempt', (newDatabase) => {
  let bare, login;
  beforeAll(async () => ({ login } = bare = await startBareLogin(await newDatabase())));
  afterAll(() => bare.close());

  afterEach(() => bare.abandonAttempts());

  const step = (using) => bare.takeSteps(using);
  const manyAtOnce = (work) => Promise.all(Array.from({ length: 10 }, work));
  const withServiceDown = async () => ({
    ...login,
    mobileId: bare.clientFor(`https://127.0.0.1:${await freePort()}`),
  });

  async function waiting(number, using = login) {
    const msisdn = number ?? (await bare.addUser());
    const attempt = await bare.start(msisdn);
    await attempt.send(using);
    return { msisdn, attempt, phone: bare.simulator.phone(msisdn) };
  }

  /** Approves on the phone and fetches the signature, without handing it to the attempt yet. */
  async function signatureOf({ attempt, phone }) {
    phone.approve();
    return login.mobileId.queryStatus(await attempt());
  }

  /** A login whose status queries are counted, and answered only after `answer()`. */
  function withSlowService() {
    const slow = { asked: 0 };
    const answering = new Promise((resolve) => (slow.answer = resolve));
    const queryStatus = async (query) => {
      slow.asked++;
      await answering;
      return login.mobileId.queryStatus(query);
    };
    return Object.assign(slow, { login: { ...login, mobileId: { queryStatus } } });
  }

  /** The login, with the names of the queries that its steps make on attempts. */
  function withQueriesNoted(using) {
    const queries = [];
    const attempts = new Proxy(login.store.attempts, {
      get:
        (table, name) =>
        (...values) =>
          queries.push(name) && table[name](...values),
    });
    return { queries, login: { ...using, store: { attempts } } };
  }

  test('of many that are due together, 64 are asked for at a time, after one claim and before one write', async () => {
    const all = [];
    for (let count = 0; count < 70; count++) all.push(await waiting());
    bare.pass(login.rules.firstPollMs);
    const slow = withSlowService();
    const noted = withQueriesNoted(slow.login);
    const steps = new Steps(noted.login, new Line());
    await steps.tick();
    await waitFor(() => slow.asked >= 64);
    await step();
    expect(slow.asked).toBe(64);
    slow.answer();
    await steps.settle();
    expect(all.map(({ phone }) => phone.statusQueries)).toEqual(all.map(() => 1));
    expect(noted.queries).toEqual(['nextDue', 'claimDue', 'reschedule']);
  });

  test('results that take long to hand over hold up no status query', async () => {
    for (let count = 0; count < 64; count++) {
      const attempt = await bare.start(newNumber(), { circumstances: { backchannel: 'sealed' } });
      await refuse(login, await attempt(), { reason: 'service_unreachable' });
    }
    const { phone } = await waiting();
    bare.pass(login.rules.firstPollMs);
    let release;
    const slow = new Promise((resolve) => (release = resolve));
    const steps = new Steps({ ...login, findBackchannelRequest: () => slow }, new Line());
    await steps.tick();
    expect(await waitFor(() => phone.statusQueries)).toBe(1);
    release();
    await steps.settle();
  });

  test('a step that takes long keeps its claim', async () => {
    const { phone } = await waiting();
    bare.pass(login.rules.firstPollMs);
    const slow = withSlowService();
    const steps = new Steps(slow.login, new Line());
    for (let round = 0; round < 4; round++) {
      await steps.tick();
      bare.pass(LEASE_MS / 2);
      await step();
    }
    slow.answer();
    await steps.settle();
    expect(phone.statusQueries).toBe(1);
  });

  test('putting an attempt back does not revive one that was cancelled meanwhile', async () => {
    const { attempt } = await waiting();
    bare.pass(login.rules.firstPollMs);
    const slow = withSlowService();
    const steps = new Steps(slow.login, new Line());
    await steps.tick();
    await refuse(login, await attempt(), { reason: 'cancelled_in_browser' });
    slow.answer();
    await steps.settle();
    expect(await attempt()).toMatchObject({ state: 'failed', dueAt: null });
  });

  test('however many instances look, Mobile ID is asked at the set pace', async () => {
    const { phone } = await waiting();
    const queriesAfter = async (milliseconds) => {
      bare.pass(milliseconds);
      await manyAtOnce(() => step());
      return phone.statusQueries;
    };
    expect([
      await queriesAfter(9999),
      await queriesAfter(1),
      await queriesAfter(1999),
      await queriesAfter(1),
    ]).toEqual([0, 1, 1, 2]);
  });

  test.each([
    ['an account', () => bare.addUser()],
    ['no account', newNumber],
  ])('after half a minute the pace slows to 5 seconds, for a number with %s', async (_what, pick) => {
    const { attempt } = await waiting(await pick());
    const pauses = [];
    for (const milliseconds of [10_000, 20_000, 15_000, 15_000, 10_000]) {
      bare.pass(milliseconds);
      await step();
      pauses.push((await attempt()).dueAt - login.clock());
    }
    expect(pauses).toEqual([2000, 2000, 3500, 5000, 5000]);
  });

  test.each([
    [200, 5000, 2000],
    [300, 5000, 3000],
    [1000, 5000, 5000],
    [1000, 2000, 2000],
  ])(
    'with %i waiting and a slowest pace of %i ms, the first pause is %i ms',
    async (waitingLogins, slowestPollMs, pause) => {
      const { attempt } = await waiting();
      bare.pass(10_000);
      await step({ ...login, rules: { ...login.rules, slowestPollMs }, watch: { waitingLogins } });
      expect((await attempt()).dueAt - login.clock()).toBe(pause);
    },
  );

  test('a request that could not be sent is not sent again', async () => {
    const { msisdn, phone } = await waiting(undefined, await withServiceDown());
    bare.pass(20_000);
    await step();
    expect(phone.received).toBe(0);
    expect(await bare.records(msisdn)).toMatchObject([
      { outcome: 'service_unavailable', reason: 'service_unreachable' },
    ]);
  });

  test('when the sender died before the acknowledgement, the attempt fails instead of ringing again', async () => {
    const msisdn = await bare.addUser();
    await bare.start(msisdn);
    bare.pass(LEASE_MS);
    await step();
    expect(bare.simulator.phone(msisdn).received).toBe(0);
    expect(await bare.records(msisdn)).toMatchObject([
      { outcome: 'service_unavailable', reason: 'interrupted' },
    ]);
  });

  test('an attempt whose sender stood still until its time was over rings nobody', async () => {
    const msisdn = await bare.addUser();
    const attempt = await bare.start(msisdn);
    bare.pass(80_000);
    await attempt.send();
    expect(bare.simulator.phone(msisdn).received).toBe(0);
    expect((await attempt()).error).toBe('service_unavailable');
  });

  test('a failed status query is tried again', async () => {
    const { attempt, phone } = await waiting();
    phone.approve();
    bare.pass(10_000);
    await step(await withServiceDown());
    expect((await attempt()).state).toBe('waiting');
    bare.pass(2000);
    await step();
    expect((await attempt()).state).toBe('approved');
  });

  test('status queries that fail until the deadline end as an outage, not as a time-out', async () => {
    const { attempt } = await waiting();
    const down = await withServiceDown();
    bare.pass(89_000);
    await step(down);
    bare.pass(2000);
    await step(down);
    expect((await attempt()).error).toBe('service_unavailable');
  });

  test('someone who confirmed in time gets in although we are late to ask', async () => {
    const { attempt, phone } = await waiting();
    phone.approve();
    bare.pass(100_000);
    await step();
    expect((await attempt()).state).toBe('approved');
  });

  test('two minutes after the request ran out, even a signature that is there counts no more', async () => {
    const { msisdn, phone } = await waiting();
    phone.approve();
    bare.pass(200_000);
    await step();
    expect(await bare.records(msisdn)).toMatchObject([{ outcome: 'timeout', reason: 'deadline_passed' }]);
  });

  test('a signature that arrives after a cancel approves nothing and pins nothing', async () => {
    const started = await waiting();
    const polled = await started.attempt();
    const signed = await signatureOf(started);
    await refuse(login, polled, { reason: 'cancelled_in_browser' });
    await admit(login, polled, signed);
    expect((await started.attempt()).error).toBe('cancelled');
    expect((await login.store.users.getByNumber(started.msisdn)).pin).toBeNull();
    expect(await bare.records(started.msisdn)).toHaveLength(1);
  });

  test("an earlier login's signature is no good for a later one", async () => {
    const first = await waiting();
    const signed = await signatureOf(first);
    await admit(login, await first.attempt(), signed);
    const second = await waiting(first.msisdn);
    await admit(login, await second.attempt(), signed);
    expect((await second.attempt()).error).toBe('signature_invalid');
  });

  test.each(['invited', 'open'])(
    'two first logins racing with different serials leave one pin (%s)',
    async (mode) => {
      const racing = { ...login, rules: { ...login.rules, enrollment: mode } };
      const msisdn = mode === 'open' ? newNumber() : await bare.addUser();
      const racers = [];
      for (let count = 0; count < 2; count++) {
        const started = await waiting(msisdn, racing);
        racers.push({ ...started, signed: await signatureOf(started), serial: started.phone.serialNumber });
        started.phone.swapSim({ recoveryCode: false });
        // Hidden from the limits, which otherwise allow one open attempt for a number.
        await login.store.attempts.move((await started.attempt()).id, ['waiting'], { counted: false });
      }
      const polled = await Promise.all(racers.map(({ attempt }) => attempt()));
      await Promise.all(racers.map(({ signed }, index) => admit(racing, polled[index], signed)));

      const { pin } = await login.store.users.getByNumber(msisdn);
      const ends = await Promise.all(racers.map(async ({ attempt }) => (await attempt()).error));
      expect(ends).toEqual(racers.map(({ serial }) => (serial === pin.serial ? null : 'identity_changed')));
      expect(new Set(ends).size).toBe(2);
    },
  );

  test('an approval is redeemed once, and only in time', async () => {
    const approved = async () => {
      const started = await waiting();
      await admit(login, await started.attempt(), await signatureOf(started));
      return started.attempt();
    };
    const [prompt, late] = [await approved(), await approved()];
    expect((await manyAtOnce(() => bare.redeem(prompt))).filter(Boolean)).toHaveLength(1);
    expect(await bare.records(prompt.msisdn)).toHaveLength(1);
    bare.pass(5 * 60_000);
    // A claim makes it due later, and must not give it more time.
    const [claimed] = await login.store.attempts.claimDue(login.clock(), new Date(2e12), 1, []);
    expect(claimed.id).toBe(late.id);
    expect(await bare.redeem(claimed)).toBeUndefined();
  });
});

describeNeeding(['postgresql'], 'an attempt that another transaction holds', () => {
  test('holds up neither the claiming nor the putting back of the others', async () => {
    const url = await newPostgresql();
    const [bare, holder] = [await startBareLogin(url), new Client(url)];
    const { attempts } = bare.login.store;
    await holder.connect();
    try {
      const started = [
        await bare.start(newNumber()),
        await bare.start(newNumber()),
        await bare.start(newNumber()),
      ];
      const [first, second, third] = await Promise.all(started.map(async (attempt) => (await attempt()).id));
      const [claimedUntil, dueAt] = [new Date(3e12), new Date(4e12)];
      await holder.query(`BEGIN; SELECT FROM attempts WHERE id = ${first} FOR UPDATE`);
      const claimed = await attempts.claimDue(new Date(2e12), claimedUntil, 10, []);
      await holder.query(`SELECT FROM attempts WHERE id = ${second} FOR UPDATE`);
      const back = claimed.map(({ id }) => ({ attemptId: id, claimedUntil, dueAt, pollProblem: null }));
      expect([claimed.length, await attempts.reschedule(back)]).toEqual([2, new Set([third])]);
    } finally {
      await holder.end();
      await bare.close();
    }
  });
});
