import { setTimeout as sleep } from 'node:timers/promises';
import { profiled } from '../parts/profile.js';
import { reasonsOf, Rush } from './rush.js';

/** The latest that the setting allows. */
const NO_STATUS_QUERIES = { MID_FIRST_POLL_MS: '60000' };
const LOOK_MS = 200;
const MAX_LOOKS = 50;

/** Many logins wait, and Mobile ID is not asked about them. All that the server does then is put down to the polls. */
export async function measurePolls(bench, engine) {
  const { simulator, options } = bench;
  const plan = { name: 'polls', people: options.waiting, settings: NO_STATUS_QUERIES, bystander: false };
  const rush = await Rush.prepare(bench, engine, plan);
  const ended = [];
  for (const login of await rush.letIn(rush.numbers)) void login.then((result) => ended.push(result));
  // Sending the last requests is not the polls' work.
  for (let looks = 0; looks < MAX_LOOKS && (await simulator.ask('counts')).rung < options.waiting; looks++)
    await sleep(LOOK_MS);

  const watched = await profiled(rush.instances[0], options.profile, `${engine.name}-polls`, () =>
    rush.watch(options.waitSeconds),
  );
  bench.faults('A login stopped waiting', reasonsOf(ended));
  await rush.end();
  return watched;
}
