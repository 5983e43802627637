import { Heartbeat } from '../../src/login/heartbeat.ts';
import { describeEachDatabase } from '../support/databases.js';
import { startBareLogin } from '../support/login.js';
import { useStack } from '../support/stack.js';
import { waitFor } from '../support/wait-for.js';

describeEachDatabase('the heartbeat', (newDatabase) => {
  test('keeps the schedule of the guide, with two instances as with one', async () => {
    const bare = await startBareLogin(await newDatabase());
    const instances = [new Heartbeat(bare.login), new Heartbeat(bare.login)];
    const after = async (seconds) => {
      bare.pass(seconds * 1000);
      // Twice, so that the instance that did not ask reads the answer.
      for (let round = 0; round < 2; round++) await Promise.all(instances.map((instance) => instance.tick()));
      return instances.map(
        ({ health }) =>
          `${health.state} ${health.checkedAt && (Date.parse(health.checkedAt) - start) / 1000}`,
      );
    };
    const start = bare.login.clock().getTime();
    const both = (text) => [text, text];
    try {
      expect([await after(0), await after(299), await after(1)]).toEqual(
        ['up 0', 'up 0', 'up 300'].map(both),
      );
      expect(bare.simulator.heartbeats).toBe(2);
      bare.simulator.outage = true;
      const failing = [
        await after(300),
        await after(179),
        await after(1),
        await after(180),
        await after(180),
      ];
      expect(failing).toEqual(
        ['failing 600', 'failing 600', 'failing 780', 'failing 960', 'down 1140'].map(both),
      );
      bare.simulator.outage = false;
      expect(await after(180)).toEqual(both('up 1320'));
    } finally {
      await bare.close();
    }
  });
});

describe('an outage', () => {
  const METRICS_TOKEN = 'a token for the tests';
  const stack = useStack(() => ({ settings: { MID_HEARTBEAT: 'true', METRICS_TOKEN } }));
  const get = (path, token) =>
    fetch(`${stack.issuer}${path}`, { headers: { authorization: `Bearer ${token}` } });

  async function until(state) {
    await waitFor(async () => {
      if ((await (await get('/healthz')).json()).mobileId === state) return true;
      stack.clock.advance(5000);
      return false;
    });
  }

  test('shows in health, in metrics and on the login page, and leaves the instance in service', async () => {
    await until('up');
    expect((await stack.arrive()).page.html).not.toContain('data-outage');
    stack.simulator.outage = true;
    await until('down');

    const ready = await get('/readyz');
    expect([ready.status, await ready.json()]).toEqual([
      200,
      { status: 'ok', database: 'up', mobileId: 'down' },
    ]);
    expect((await stack.arrive()).page.html).toContain('data-outage');
    expect((await stack.signIn(await stack.addUser())).error).toBe('service_unavailable');
    const metrics = await (await get('/metrics', METRICS_TOKEN)).text();
    expect(metrics).toContain('mobileid_oidc_mobileid_up 0');
    expect(metrics).toContain('mobileid_oidc_logins_total{outcome="service_unavailable"} 1');
  });

  test('metrics need their token, and without one there are none', async () => {
    expect((await get('/metrics', 'wrong')).status).toBe(401);
    await stack.restart({ METRICS_TOKEN: '' });
    expect((await get('/metrics', '')).status).toBe(404);
  });
});
