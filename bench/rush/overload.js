import { onSchedule } from '../load/arrivals.js';
import { percentile } from '../load/drive.js';
import { profiled } from '../parts/profile.js';
import { paceFor, Rush } from './rush.js';

/** More people arrive than one instance has room for, and they do not wait for each other. */
export async function measureOverload(bench, engine) {
  const { simulator, options } = bench;
  const { arriving: people, arriveSeconds, waitSeconds } = options;
  const settings = { ...paceFor(options), LIMIT_WAITING: String(Math.ceil(people / 2)) };
  const rush = await Rush.prepare(bench, engine, { name: 'overload', people, settings });
  await simulator.ask('confirm', rush.numbers, { ringMs: waitSeconds * 500 });

  const results = await profiled(rush.instances[0], options.profile, `${engine.name}-overload`, () =>
    onSchedule(rush.numbers, (arriveSeconds * 1000) / people, async (number, arrivedAt) => ({
      arrivedAt,
      ...(await rush.logIn(number)),
    })),
  );
  const { phones, ...whole } = await rush.end();

  const [rung, notRung] = [true, false].map((was) =>
    results.filter(({ number }) => phones[number].rung === was),
  );
  const turnedAway = results.filter(({ toldAt }) => toldAt);
  const rungInVain = rung.filter(({ toldAt }) => toldAt);
  const toldMs = turnedAway.map(({ toldAt, arrivedAt }) => toldAt - arrivedAt);
  bench.faults('A login failed after its phone rang', failuresOf(rung));
  bench.faults('A login failed, and was not turned away', failuresOf(notRung));
  bench.faults(
    'A phone rang',
    rungInVain.map(() => 'Its owner was turned away'),
  );
  return {
    rung: rung.length,
    finished: rung.filter(({ approvedAt }) => approvedAt).length,
    turnedAway: turnedAway.length,
    turnedAwayButRung: rungInVain.length,
    neitherRungNorTold: failuresOf(notRung).length,
    toldMs: { median: percentile(toldMs, 50), p99: percentile(toldMs, 99) },
    ...whole,
  };
}

const failuresOf = (results) => results.flatMap(({ failure }) => failure ?? []);
