import { describeMachine, watchStolenTime } from './machine.js';
import { readOptions } from './options.js';
import { openWorkspace } from './processes/workspace.js';
import { report } from './report/report.js';
import { TARGETS } from './targets.js';

const options = readOptions();
const elapsed = () => performance.now() / 1000;
const say = (step) => console.error(`${elapsed().toFixed(0).padStart(4)} s  ${step}`);

try {
  const machine = describeMachine();
  const stolen = watchStolenTime();
  // It loads the store, which --help can do without.
  const { runBenchmark } = await import('./run.js');
  const measured = await runBenchmark(openWorkspace(), options, say);
  const results = { machine, options, targets: TARGETS, seconds: elapsed(), stolen: stolen(), ...measured };
  console.log(options.json ? JSON.stringify(results, null, 2) : report(results));
  if (results.faults.length > 0) process.exitCode = 1;
} catch (error) {
  console.error('The benchmark failed.', error);
  process.exit(1);
}
