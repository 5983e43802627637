import { percentile } from '../load/drive.js';
import { profiled } from '../parts/profile.js';
import { paceFor, PERSON_PAUSE_MS, reasonsOf, Rush } from './rush.js';

/** Beside the crowd. They confirm one by one while it waits, and so show how soon a page goes on without a queue. */
const EARLY_SHARE = 0.02;

/** Many logins wait at once, and then all confirm. */
export async function measureWaiting(bench, engine, instances) {
  const { simulator, options } = bench;
  const [name, people] = [`waiting-${instances}`, options.waiting + Math.ceil(options.waiting * EARLY_SHARE)];
  const rush = await Rush.prepare(bench, engine, { name, people, instances, settings: paceFor(options) });
  const [early, crowd] = [rush.numbers.slice(options.waiting), rush.numbers.slice(0, options.waiting)];

  const measured = await profiled(rush.instances[0], options.profile, `${engine.name}-${name}`, async () => {
    const [earlyLogins, crowdLogins] = [await rush.letIn(early), await rush.letIn(crowd)];
    await simulator.ask('confirm', early, { pauseMs: (options.waitSeconds * 500) / early.length });
    const waiting = await rush.watch(options.waitSeconds);
    await simulator.ask('confirm', crowd, { pauseMs: PERSON_PAUSE_MS });
    return { waiting, first: await Promise.all(earlyLogins), rest: await Promise.all(crowdLogins) };
  });
  const { phones, ...whole } = await rush.end();

  const { waiting, first, rest } = measured;
  bench.faults('A login failed', reasonsOf([...first, ...rest]));
  const delaysOf = (results) =>
    results.flatMap(({ number, approvedAt }) => (approvedAt ? approvedAt - phones[number].signatureAt : []));
  const delays = delaysOf(rest);
  return {
    started: rest.length,
    finished: delays.length,
    ...waiting,
    ...whole,
    goesOnMs: {
      slowestAlone: percentile(delaysOf(first), 100),
      median: percentile(delays, 50),
      p99: percentile(delays, 99),
    },
  };
}
