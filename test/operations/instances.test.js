import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { rotateKeys } from '../../src/directory/keys/signing-keys.ts';
import { LEASE_MS } from '../../src/login/attempt/pace.ts';
import { metric, METRICS_TOKEN } from '../support/metrics.js';
import { describeNeeding } from '../support/prerequisites.js';
import { waitFor } from '../support/wait-for.js';
import { Cluster } from './cluster.js';

const [PER_NUMBER, PER_ADDRESS] = [2, 4];
const KEYS_IN_A_SET = 3;

const several = (count, make) => Promise.all(Array.from({ length: count }, make));
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

describeNeeding(['postgresql'], 'two processes on one PostgreSQL', () => {
  const cluster = new Cluster();
  beforeAll(() =>
    cluster.start({ LIMIT_PER_NUMBER: `${PER_NUMBER}`, LIMIT_PER_ADDRESS: `${PER_ADDRESS}`, METRICS_TOKEN }),
  );
  beforeEach(() => cluster.startInstances());
  afterAll(() => cluster.close());

  const askBoth = (path) => Promise.all(cluster.instances.map((instance) => instance.get(path)));
  const untilBoth = (path, holds) => waitFor(async () => (await askBoth(path)).every(holds));
  const count = async (rows) => Number((await cluster.sql(`SELECT count(*) FROM ${rows}`))[0].count);

  /** A process's clock cannot be moved, so what a dead one had claimed is made due instead. */
  const letLeasesRunOut = () =>
    cluster.sql(`UPDATE attempts SET due_at = due_at - interval '${LEASE_MS} ms' WHERE state = 'waiting'`);

  async function waitingLogin() {
    const login = await cluster.begin(cluster.newPhone());
    await waitFor(() => login.phone.statusQueries > 0);
    return login;
  }

  async function untilBothHold() {
    for (const { url } of cluster.instances)
      await waitFor(async () => (await metric(url, 'held_polls')) === 1);
  }

  async function expectSignedIn(login) {
    const tokens = await cluster.finish(login);
    expect((await cluster.application.userinfo(tokens)).phone_number).toBe(login.phone.number);
    expect(await cluster.reasonsOf(login.phone)).toEqual(['serial_pinned']);
    expect(login.phone.received).toBe(1);
    return tokens;
  }

  describe('in good times', () => {
    afterEach(() => expect(cluster.instances.flatMap(({ errors }) => errors)).toEqual([]));

    test('started together on an empty database, both run, with the same one set of keys', async () => {
      const [first, second] = await askBoth('/jwks');
      expect(first.keys).toHaveLength(KEYS_IN_A_SET);
      expect(second).toEqual(first);
      expect(await count('installation')).toBe(1);
    });

    test('logins work with each request sent to the other instance, and so does the sign-in afterwards', async () => {
      const logins = await several(4, waitingLogin);
      for (const { phone } of logins) phone.approve();
      const [tokens] = await Promise.all(logins.map(expectSignedIn));

      const again = await cluster.application.begin();
      const { callback } = await logins[0].visitor.open(again.url);
      expect((await again.finish(callback)).claims().sub).toBe(tokens.claims().sub);
      expect(logins[0].phone.received).toBe(1);
    });

    test('polls that both hold are both answered, whichever has the signature', async () => {
      const login = await waitingLogin();
      const answers = several(2, () => login.visitor.heldStatus(login.page));
      await untilBothHold();
      login.phone.approve();
      expect(await answers).toEqual([{ state: 'approved' }, { state: 'approved' }]);
      await expectSignedIn(login);
    });

    test('a form sent to both at once rings once, and a code sent to both at once is redeemed once', async () => {
      const phone = cluster.newPhone();
      const { visitor, request, form } = await cluster.arrive();
      const pages = await several(4, () => visitor.submit(form, phone.number));
      expect(new Set(pages.map(({ reference }) => reference)).size).toBe(1);
      await waitFor(() => phone.request);
      phone.approve();
      const { callback } = await visitor.outcome(pages[0]);
      const answers = await several(4, () =>
        request.finish(callback).then(
          () => 'tokens',
          ({ error }) => error,
        ),
      );
      expect(answers.filter((answer) => answer !== 'invalid_grant')).toEqual(['tokens']);
      expect(phone.received).toBe(1);
    });

    test('a number has one open attempt, and one limit, whichever instance is asked', async () => {
      const phone = cluster.newPhone();
      const arrivals = await several(6, () => cluster.arrive());
      const submitAll = () =>
        Promise.all(arrivals.map(({ visitor, form }) => visitor.submit(form, phone.number)));
      for (let round = 1; round <= PER_NUMBER; round++) {
        const pages = await submitAll();
        expect(pages.filter(({ error }) => !error)).toHaveLength(1);
        await waitFor(() => phone.request);
        phone.cancel();
        await Promise.all(arrivals.map(({ visitor }, index) => visitor.outcome(pages[index])));
      }
      expect((await submitAll()).map(({ error }) => error)).toEqual(Array(6).fill('rate_limited'));
      expect(phone.received).toBe(PER_NUMBER);
    });

    test("an address's limit is exact under parallel requests to both", async () => {
      const arrivals = await several(10, () => cluster.arrive({ address: '192.0.2.7' }));
      const phones = arrivals.map(() => cluster.newPhone({ answer: 'cancel' }));
      const ends = await Promise.all(
        arrivals.map(async ({ visitor, form }, index) =>
          visitor.outcome(await visitor.submit(form, phones[index].number)),
        ),
      );
      expect(ends.filter(({ error }) => error === 'rate_limited')).toHaveLength(10 - PER_ADDRESS);
      expect(sum(phones.map(({ received }) => received))).toBe(PER_ADDRESS);
    });

    test('one instance sends each heartbeat, and both report it', async () => {
      await untilBoth('/healthz', ({ mobileId }) => mobileId === 'up');
      expect(cluster.simulator.heartbeats).toBe(1);
      for (const [outage, state] of [
        [true, 'failing'],
        [false, 'up'],
      ]) {
        cluster.simulator.outage = outage;
        await cluster.sql("UPDATE jobs SET due_at = '2020-01-01' WHERE name = 'heartbeat'");
        await untilBoth('/readyz', ({ code, mobileId }) => code === 200 && mobileId === state);
      }
      expect(cluster.simulator.heartbeats).toBe(3);
    });

    test('old keys get one set of successors, and both drop keys that were compromised', async () => {
      await cluster.sql("UPDATE signing_keys SET created_at = created_at - interval '91 days'");
      await untilBoth('/jwks', ({ keys }) => keys.length > KEYS_IN_A_SET);
      expect(await count('signing_keys')).toBe(2 * KEYS_IN_A_SET);
      expect(await cluster.store.audit.list({ event: 'keys.rotated' }, 10)).toHaveLength(1);

      const fresh = (await rotateKeys(cluster.directory, { compromised: true })).map(({ id }) => id);
      await untilBoth('/jwks', ({ keys }) => keys.every(({ kid }) => fresh.includes(kid)));
      cluster.application = await cluster.connect();
      await several(2, async () =>
        expectSignedIn(await cluster.begin(cluster.newPhone({ answer: 'approve' }))),
      );
    });
  });

  describe('when one is stopped', () => {
    test('after kill -9 the other finishes the waiting logins, and does not send an unanswered request again', async () => {
      const [approved, cancelled] = await several(2, waitingLogin);
      const held = cluster.holdNextSignature();
      const { phone, visitor, page } = await cluster.begin(cluster.newPhone());
      await (await held).sender.stop('SIGKILL');

      approved.phone.approve();
      cancelled.phone.cancel();
      phone.approve();
      await letLeasesRunOut();
      await expectSignedIn(approved);
      expect((await cancelled.visitor.outcome(cancelled.page)).error).toBe('cancelled');
      expect((await visitor.outcome(page)).error).toBe('service_unavailable');
      expect(await cluster.reasonsOf(phone)).toEqual(['interrupted']);
      expect([cancelled.phone.received, phone.received]).toEqual([1, 1]);
    });

    test('after kill -9 of both, a restart finishes the waiting logins, and both sweep only what has expired', async () => {
      const tokens = await expectSignedIn(await cluster.begin(cluster.newPhone({ answer: 'approve' })));
      const [approved, cancelled] = await several(2, waitingLogin);
      await Promise.all(cluster.instances.map((instance) => instance.stop('SIGKILL')));
      approved.phone.approve();
      cancelled.phone.cancel();
      await letLeasesRunOut();
      await cluster.sql(
        "INSERT INTO counters (name, count, ends_at) SELECT 'old ' || n, 1, 0 FROM generate_series(1, 5000) n",
      );
      await cluster.startInstances();

      await expectSignedIn(approved);
      expect((await cancelled.visitor.outcome(cancelled.page)).error).toBe('cancelled');
      await waitFor(async () => (await count('counters WHERE ends_at = 0')) === 0);
      expect(await count("counters WHERE name = 'signatures'")).toBe(1);
      expect((await cluster.application.userinfo(tokens)).sub).toBe(tokens.claims().sub);
      expect(cluster.instances.flatMap(({ errors }) => errors)).toEqual([]);
    });

    test('on SIGTERM its held poll is answered rather than cut off, and the other finishes the login', async () => {
      const login = await waitingLogin();
      const answers = [1, 2].map(() => login.visitor.heldStatus(login.page));
      await untilBothHold();
      expect((await cluster.instances[0].stop('SIGTERM')).code).toBe(0);
      login.phone.approve();
      const states = (await Promise.all(answers)).map(({ state }) => state);
      expect(new Set(states)).toEqual(new Set(['approved', 'waiting']));
      await expectSignedIn(login);
    });

    test('on SIGTERM a request in flight is answered, and the signature request that it starts is seen through', async () => {
      const [leaving] = cluster.instances;
      const phone = cluster.newPhone({ answer: 'approve' });
      const arrival = await cluster.arrive();
      const post = httpRequest(leaving.url + new URL(arrival.form.url).pathname, {
        method: 'POST',
        headers: {
          cookie: await arrival.visitor.jar.getCookieString(arrival.form.url),
          'content-type': 'application/x-www-form-urlencoded',
          expect: '100-continue',
        },
      });
      await once(post, 'continue');
      const ended = leaving.stop('SIGTERM');
      await waitFor(() =>
        leaving.get('/healthz').then(
          () => false,
          ({ cause }) => cause?.code === 'ECONNREFUSED',
        ),
      );

      const held = cluster.holdNextSignature();
      const [answer] = await once(
        post.end(new URLSearchParams({ msisdn: phone.number }).toString()),
        'response',
      );
      expect(answer.statusCode).toBe(303);
      const { letGo } = await held;
      await waitFor(() => answer.resume().socket?.destroyed ?? true);
      letGo();
      expect((await ended).code).toBe(0);
      await expectSignedIn({ ...arrival, phone, page: await arrival.visitor.open(arrival.form.url) });
    });
  });

  test.each([
    ['restarts', 'fast'],
    ['crashes', 'immediate'],
  ])(
    'when PostgreSQL %s under load, both report it, survive, and keep what they acknowledged',
    async (_name, mode) => {
      const patient = await waitingLogin();
      const [phones, signedIn] = [[], []];
      const loaded = new AbortController();
      const load = several(4, async () => {
        while (!loaded.signal.aborted) {
          const phone = cluster.newPhone({ answer: phones.length % 4 === 0 ? 'cancel' : 'approve' });
          phones.push(phone);
          const tokens = await cluster
            .begin(phone)
            .then((login) => cluster.finish(login))
            .catch(() => {});
          if (tokens) signedIn.push({ phone, tokens });
          else await sleep(100);
        }
      });
      try {
        await waitFor(() => signedIn.length >= 4);
        await cluster.postgresql.restart(mode, async () => {
          expect(await askBoth('/readyz')).toMatchObject([{ code: 503 }, { code: 503 }]);
          expect(await askBoth('/healthz')).toMatchObject([{ code: 200 }, { code: 200 }]);
          patient.phone.approve();
          expect((await patient.visitor.open(patient.page.url)).status).toBe(500);
        });
        await untilBoth('/readyz', ({ code }) => code === 200);
        await letLeasesRunOut();
        const before = signedIn.length;
        await waitFor(() => signedIn.length >= before + 4);
      } finally {
        loaded.abort();
        await load;
      }

      await expectSignedIn(patient);
      for (const { phone, tokens } of signedIn) {
        expect(phone.setup.answer).toBe('approve');
        expect((await cluster.application.userinfo(tokens)).phone_number).toBe(phone.number);
        expect((await cluster.store.users.getByNumber(phone.number)).pin.serial).toBe(phone.serialNumber);
        expect(await cluster.reasonsOf(phone)).toEqual(['serial_pinned']);
      }
      expect(phones.filter(({ received }) => received > 1)).toEqual([]);
    },
  );
});
