import { setTimeout as sleep } from 'node:timers/promises';
import { createDatabase } from '../databases/database.js';
import { authorizationRequest } from '../load/application.js';
import { Browser } from '../load/browser.js';
import { now } from '../load/clock.js';
import { spreadOver } from '../load/http.js';
import { finishAs, reachWaitingPage, serverLogins, TurnedAway, waitForApproval } from '../load/login.js';
import { startBystander, startInstances } from '../processes/servers.js';

/** People arrive, and later confirm, at up to 200 a second. */
export const PERSON_PAUSE_MS = 5;
const ARRIVING_AT_ONCE = 8;
const DEFAULT_FIRST_POLL_MS = 10_000;

/** The default pace of asking Mobile ID, unless the wait is too short for it. */
export const paceFor = ({ waitSeconds }) => ({
  MID_FIRST_POLL_MS: String(Math.min(DEFAULT_FIRST_POLL_MS, Math.round(waitSeconds * 500))),
});

/** Many people on instances that have just started, with a database of their own. */
export class Rush {
  #bench;
  #polls = 0;
  #arrived = 0;
  #bystander;

  static async prepare(bench, engine, { name, people, instances = 1, settings, bystander = true }) {
    const database = await createDatabase(bench, engine, { name, users: people + instances });
    const [outsiders, numbers] = [database.numbers.slice(0, instances), database.numbers.slice(instances)];
    const rush = Object.assign(new Rush(bench), { numbers });
    await bench.simulator.ask('gather', numbers);
    rush.instances = await startInstances(bench, database, instances, settings);
    if (bystander) {
      const [{ tokens }] = await firstLogins(bench, rush.instances, outsiders);
      rush.#bystander = await startBystander(bench, rush.instances, tokens);
    }
    return rush;
  }

  constructor(bench) {
    this.#bench = bench;
  }

  /** One person's whole login. It never rejects: the result has `approvedAt`, `toldAt` or `failure`. */
  async logIn(number, onWaiting) {
    const provider = spreadOver(this.instances, this.#arrived++);
    const [browser, request] = [new Browser(provider), authorizationRequest(provider)];
    try {
      const { page } = await reachWaitingPage(browser, request.path, number);
      onWaiting?.();
      await waitForApproval(browser, page, () => this.#polls++);
      const approvedAt = now();
      await finishAs(number, request, await browser.open(page.path));
      return { number, approvedAt };
    } catch (error) {
      return error instanceof TurnedAway ? { number, toldAt: now() } : { number, failure: error.message };
    }
  }

  /** Lets them in as fast as the server takes them. Once all are waiting, gives a promise of each one's result. */
  async letIn(numbers) {
    const queue = numbers.values();
    const logins = [];
    const arrive = (number) =>
      new Promise((resolve) => logins.push(this.logIn(number, resolve).finally(resolve)));
    const door = async () => {
      for (const number of queue)
        await Promise.all([arrive(number), sleep(PERSON_PAUSE_MS * ARRIVING_AT_ONCE)]);
    };
    await Promise.all(Array.from({ length: ARRIVING_AT_ONCE }, door));
    return logins;
  }

  /** What all instances together do in that time. */
  async watch(seconds) {
    const before = await this.#readMeters();
    await sleep(seconds * 1000);
    const after = await this.#readMeters();
    const rate = (meter) => (after[meter] - before[meter]) / (after.at - before.at);
    return {
      cores: rate('cpuMs'),
      pollsPerSecond: rate('polls') * 1000,
      statusQueriesPerSecond: rate('statusQueries') * 1000,
    };
  }

  /** Stops the instances. `phones` says what happened at each number. */
  async end() {
    const { failures = [], ...bystander } = (await this.#bystander?.end()) ?? {};
    this.#bench.faults("The bystander's userinfo failed", failures);
    const peakMemoryMb = (await this.#usages()).map((usage) => usage.peakMemoryMb);
    await Promise.all(this.instances.map((instance) => instance.stop()));
    return { bystander, peakMemoryMb, phones: await this.#bench.simulator.ask('disperse') };
  }

  #usages() {
    return Promise.all(this.instances.map((instance) => instance.ask('usage')));
  }

  async #readMeters() {
    const [usages, { statusQueries }] = await Promise.all([
      this.#usages(),
      this.#bench.simulator.ask('counts'),
    ]);
    return {
      at: now(),
      cpuMs: usages.reduce((sum, { cpuMs }) => sum + cpuMs, 0),
      polls: this.#polls,
      statusQueries,
    };
  }
}

/** One on each instance, which then has loaded what it loads at first use, as it would have by any morning. */
async function firstLogins({ simulator }, instances, numbers) {
  await simulator.ask('approveAtOnce', numbers);
  return Promise.all(instances.map((instance, index) => serverLogins(instance, [numbers[index]])()));
}

/** Why each of those who did not get in did not. */
export const reasonsOf = (results) =>
  results.filter(({ approvedAt }) => !approvedAt).map(({ failure }) => failure ?? 'Turned away with 503');
