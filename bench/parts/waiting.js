import { setTimeout as sleep } from 'node:timers/promises';
import { authorizationRequest } from '../load/application.js';
import { Browser } from '../load/browser.js';
import { percentile } from '../load/drive.js';
import { finishAs, isApproved, reachWaitingPage, TimedOut } from '../load/login.js';
import { startServer } from '../processes/servers.js';
import { profiled } from './profile.js';

/** As public/wait.js does. */
const PAGE_POLL_MS = 1000;
/** People arrive, and later approve, at up to 200 a second. */
const PERSON_PAUSE_MS = 5;
const ARRIVING_AT_ONCE = 8;

/** Many logins wait at once on a server that has just started, at the default pace. Then all are approved. */
export async function measureWaiting(bench, database) {
  const { simulator, options } = bench;
  const numbers = database.numbers.slice(0, options.waiting);
  await simulator.ask('configure', numbers, { answer: 'manual' });
  const server = await startServer(bench, database);
  const polls = [];
  const logins = [];
  let timedOut = 0;
  const failure = new AbortController();
  const failed = new Promise((_resolve, reject) => {
    failure.signal.addEventListener('abort', () => reject(failure.signal.reason));
  });
  const unlessFailed = (work) => Promise.race([work, failed]);

  async function arrive(number) {
    const [browser, request] = [new Browser(server), authorizationRequest(server)];
    const { page } = await reachWaitingPage(browser, request.path, number);
    const login = pollUntilApproved(browser, page, polls).then(async () =>
      finishAs(number, request, await browser.open(page.path)),
    );
    // On a machine that cannot keep up, that is the result and no fault.
    logins.push(login.catch((error) => (error instanceof TimedOut ? timedOut++ : failure.abort(error))));
  }

  const queue = numbers.values();
  const door = async () => {
    for (const number of queue)
      await Promise.all([arrive(number), sleep(PERSON_PAUSE_MS * ARRIVING_AT_ONCE)]);
  };
  await unlessFailed(Promise.all(Array.from({ length: ARRIVING_AT_ONCE }, door)));

  const held = await profiled(server, options.profile, `${database.name}-waiting`, async () => {
    const [before, first, started] = [await server.ask('usage'), polls.length, performance.now()];
    await unlessFailed(sleep(options.waitSeconds * 1000));
    const { cpuMs } = await server.ask('usage');
    const elapsedMs = performance.now() - started;
    return {
      pollP99Ms: percentile(polls.slice(first), 99),
      pollsPerSecond: ((polls.length - first) * 1000) / elapsedMs,
      cores: (cpuMs - before.cpuMs) / elapsedMs,
    };
  });

  await unlessFailed(Promise.all([simulator.ask('approve', numbers, PERSON_PAUSE_MS), ...logins]));
  failure.signal.throwIfAborted();
  const { peakMemoryMb } = await server.ask('usage');
  await server.stop();
  await simulator.ask('configure', numbers, { answer: 'approve' });
  return {
    finished: logins.length - timedOut,
    ...held,
    overallPollP99Ms: percentile(polls, 99),
    peakMemoryMb,
  };
}

async function pollUntilApproved(browser, page, latencies) {
  for (; ; await sleep(PAGE_POLL_MS)) {
    const started = performance.now();
    const approved = await isApproved(browser, page);
    latencies.push(performance.now() - started);
    if (approved) return;
  }
}
