import { admit } from '../../../src/login/attempt/admission.ts';
import { advance } from '../../../src/login/attempt/advance.ts';
import { Driver } from '../../../src/login/attempt/driver.ts';
import { redeem, refuse } from '../../../src/login/attempt/finish.ts';
import { describeEachDatabase } from '../../support/databases.js';
import { startBareLogin } from '../../support/login.js';
import { freePort } from '../../support/postgresql.js';
import { newNumber } from '../../support/stack.js';
import { waitFor } from '../../support/wait-for.js';

describeEachDatabase('the steps of an attempt', (newDatabase) => {
  let bare, login;
  beforeAll(async () => ({ login } = bare = await startBareLogin(await newDatabase())));
  afterAll(() => bare.close());

  const step = async (attempt, using = login) => advance(using, await attempt());
  const manyAtOnce = (work) => Promise.all(Array.from({ length: 10 }, work));
  const withServiceDown = async () => ({
    ...login,
    mobileId: bare.clientFor(`https://127.0.0.1:${await freePort()}`),
  });

  async function waiting(number, using = login) {
    const msisdn = number ?? (await bare.addUser());
    const attempt = await bare.start(msisdn);
    await step(attempt, using);
    return { msisdn, attempt, phone: bare.simulator.phone(msisdn) };
  }

  /** Approves on the phone and fetches the signature, without handing it to the attempt yet. */
  async function signatureOf({ attempt, phone }) {
    phone.approve();
    return login.mobileId.queryStatus(await attempt());
  }

  test('of many who find an attempt queued, one sends the request', async () => {
    const msisdn = await bare.addUser();
    const attempt = await bare.start(msisdn);
    const queued = await attempt();
    await manyAtOnce(() => advance(login, queued));
    expect(bare.simulator.phone(msisdn).received).toBe(1);
    expect((await attempt()).state).toBe('waiting');
  });

  test('when many are due together, 64 status queries are under way at a time, and all get their turn', async () => {
    const all = [];
    for (let count = 0; count < 70; count++) all.push(await waiting());
    bare.pass(login.rules.firstPollMs);
    let [asked, answer] = [0];
    const answering = new Promise((resolve) => (answer = resolve));
    const queryStatus = async (query) => {
      asked++;
      await answering;
      return login.mobileId.queryStatus(query);
    };
    const mobileId = Object.assign(Object.create(login.mobileId), { queryStatus });
    const driver = new Driver({ ...login, mobileId });
    for (const { attempt } of all) driver.nudge(await attempt());
    await waitFor(() => asked >= 64);
    // It is written after whatever the others would have claimed.
    await login.store.counters.add('marker', login.clock(), 1000);
    expect(asked).toBe(64);
    answer();
    await driver.settled();
    expect(all.map(({ phone }) => phone.statusQueries)).toEqual(all.map(() => 1));
  });

  test('however often it is advanced, Mobile ID is asked at the set pace', async () => {
    const { attempt, phone } = await waiting();
    const queriesAfter = async (milliseconds) => {
      bare.pass(milliseconds);
      await manyAtOnce(() => step(attempt));
      return phone.statusQueries;
    };
    expect([
      await queriesAfter(9999),
      await queriesAfter(1),
      await queriesAfter(1999),
      await queriesAfter(1),
    ]).toEqual([0, 1, 1, 2]);
  });

  test('a request that could not be sent is not sent again', async () => {
    const { msisdn, attempt, phone } = await waiting(undefined, await withServiceDown());
    bare.pass(20_000);
    await step(attempt);
    expect(phone.received).toBe(0);
    expect(await bare.records(msisdn)).toMatchObject([
      { outcome: 'service_unavailable', reason: 'service_unreachable' },
    ]);
  });

  test('when the sender died before the acknowledgement, the attempt fails instead of ringing again', async () => {
    const msisdn = await bare.addUser();
    const attempt = await bare.start(msisdn);
    await login.store.attempts.step(await attempt(), { state: 'waiting' });
    await step(attempt);
    expect(bare.simulator.phone(msisdn).received).toBe(0);
    expect(await bare.records(msisdn)).toMatchObject([
      { outcome: 'service_unavailable', reason: 'interrupted' },
    ]);
  });

  test('an attempt that stayed queued through a long stop rings nobody', async () => {
    const msisdn = await bare.addUser();
    const attempt = await bare.start(msisdn);
    bare.pass(80_000);
    await step(attempt);
    expect(bare.simulator.phone(msisdn).received).toBe(0);
    expect((await attempt()).error).toBe('service_unavailable');
  });

  test('a failed status query is tried again', async () => {
    const { attempt, phone } = await waiting();
    phone.approve();
    bare.pass(10_000);
    await step(attempt, await withServiceDown());
    expect((await attempt()).state).toBe('waiting');
    bare.pass(2000);
    await step(attempt);
    expect((await attempt()).state).toBe('approved');
  });

  test('status queries that fail until the deadline end as an outage, not as a time-out', async () => {
    const { attempt } = await waiting();
    const down = await withServiceDown();
    bare.pass(89_000);
    await step(attempt, down);
    bare.pass(2000);
    await step(attempt, down);
    expect((await attempt()).error).toBe('service_unavailable');
  });

  test('after the deadline, even a signature that is there counts no more', async () => {
    const { msisdn, attempt, phone } = await waiting();
    phone.approve();
    bare.pass(90_000);
    await step(attempt);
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
        await login.store.attempts.step(await started.attempt(), { counted: false });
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
    expect((await manyAtOnce(() => redeem(login, prompt))).filter(Boolean)).toHaveLength(1);
    expect(await bare.records(prompt.msisdn)).toHaveLength(1);
    bare.pass(5 * 60_000);
    expect(await redeem(login, late)).toBeUndefined();
  });
});
