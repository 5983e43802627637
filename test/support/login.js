import { readFileSync } from 'node:fs';
import { pino } from 'pino';
import { addUser } from '../../src/directory/users/users.ts';
import { redeem } from '../../src/login/attempt/finish.ts';
import { send } from '../../src/login/attempt/send.ts';
import { storeAttempt } from '../../src/login/attempt/start.ts';
import { Line } from '../../src/login/driver/line.ts';
import { Steps } from '../../src/login/driver/steps.ts';
import { Watch } from '../../src/login/driver/watch.ts';
import { CallTimes } from '../../src/login/phone/call-times.ts';
import { MobileIdClient } from '../../src/mobileid/client.ts';
import { loadTrust } from '../../src/mobileid/pki/trust.ts';
import { startSimulator } from '../../src/simulator/simulator.ts';
import { openStore } from '../../src/store/store.ts';
import { runSql, SECRET_KEY } from './databases.js';
import { newNumber } from './stack.js';
import { temporaryFolder } from './temporary-folder.js';

/** The login's parts with no server and no background loop, on a clock that stands still: the test takes each step. */
export async function startBareLogin(database) {
  let now = Date.now();
  const clock = () => new Date(now);
  const simulator = await startSimulator({ folder: temporaryFolder(), clock });
  const { settings } = simulator;
  const store = await openStore(database, SECRET_KEY);
  const clients = [];
  const clientFor = (url) => {
    const [clientCert, clientKey, tlsCa] = ['MID_CLIENT_CERT', 'MID_CLIENT_KEY', 'MID_TLS_CA'].map((name) =>
      readFileSync(settings[name]),
    );
    clients.push(new MobileIdClient({ url, apId: settings.MID_AP_ID, clientCert, clientKey, tlsCa, clock }));
    return clients.at(-1);
  };
  const rules = {
    enrollment: 'invited',
    prefix: settings.MID_PREFIX,
    trust: loadTrust([settings.MID_TRUST]),
    allowSha1: false,
    pinning: 'serial',
    mode: 'async',
    method: 'default',
    firstPollMs: 10_000,
    pollMs: 2000,
    slowestPollMs: 5000,
    limitWaiting: 1500,
    limitPerNumber: 5,
    limitPerAddress: 1000,
    signaturesPerHour: 1000,
  };
  const login = {
    store,
    mobileId: clientFor(simulator.url),
    rules,
    clock,
    log: pino({ level: 'silent' }),
    watch: new Watch(store, rules.limitWaiting),
    callTimes: new CallTimes(),
    stopping: new AbortController().signal,
  };
  let interactions = 0;
  return {
    login,
    simulator,
    clientFor,
    pass: (milliseconds) => (now += milliseconds),
    addUser: async () =>
      (await addUser({ store, clock, actor: { name: 'test' } }, { number: newNumber() })).msisdn,
    /** Gives a function that reads the attempt as it stands. Its `send` makes the phone ring. */
    async start(msisdn, { address = '192.0.2.1', client, wishes = {}, circumstances, ...changedRules } = {}) {
      const interactionUid = `interaction ${++interactions}`;
      const request = {
        interactionUid,
        client: { id: 'shop', name: 'Shop', countries: [], refusedCountries: [], ...client },
        msisdn,
        address,
        language: 'en',
        wishes,
        circumstances,
      };
      const started = await storeAttempt({ ...login, rules: { ...rules, ...changedRules } }, request);
      return Object.assign(() => store.attempts.latestOf(interactionUid), {
        send: (using = login) => send(using, started.attempt, started.toSend.user),
      });
    },
    /** One round of an instance of its own, to its end. */
    async takeSteps(using = login) {
      const steps = new Steps(using, new Line());
      await steps.tick();
      await steps.settle();
    },
    /** Keeps one test's attempts out of the next one's rounds. */
    abandonAttempts: () => runSql(database, 'UPDATE attempts SET due_at = NULL'),
    redeem: (attempt) => store.transaction((transaction) => redeem(transaction, attempt, clock())),
    records: (msisdn) => store.audit.list({ event: 'login', msisdn }, 100),
    close: () => Promise.all([store.close(), simulator.close(), ...clients.map((client) => client.close())]),
  };
}
