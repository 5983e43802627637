import { Command, InvalidArgumentError } from 'commander';
import { OPERATIONS } from './parts/operations.js';

export const BASE_USERS = 1000;
const USUAL_PARTS = ['floor', 'operations', 'waiting', 'instances', 'polls', 'overload', 'import', 'console'];
const PARTS = [...USUAL_PARTS, 'scale', 'start'];
const DATABASES = ['sqlite', 'postgresql'];

/** Gives those that were named, in the order of `all`. */
const someOf = (all) => (text) => {
  const named = text.split(',').map((name) => name.trim());
  if (named.some((name) => !all.includes(name)))
    throw new InvalidArgumentError(`Choose from ${all.join(', ')}.`);
  return all.filter((name) => named.includes(name));
};

const between = (least, most) => (text) => {
  const number = Number(text);
  if (number >= least && number <= most) return number;
  throw new InvalidArgumentError(`It must be a number from ${least} to ${most}.`);
};

const wholeBetween = (least, most) => (text) => Math.round(between(least, most)(text));

export function readOptions() {
  return (
    new Command('npm run bench --')
      .description('Measures the built server against oidc-provider alone. Lists are separated by commas.')
      .option('--parts <list>', 'what to measure; scale and start only if named', someOf(PARTS), USUAL_PARTS)
      .option('--databases <list>', 'where to measure it', someOf(DATABASES), DATABASES)
      .option('--operations <list>', 'for floor, operations and scale', someOf(OPERATIONS), OPERATIONS)
      // Access tokens last ten minutes, and a request to a phone 80 seconds.
      .option('--seconds <n>', 'length of each measurement', between(0.1, 60), 4)
      .option('--warm-up <n>', 'most seconds before each; logins get four times as long', between(0, 30), 4)
      .option('--users <n>', 'for scale and console', wholeBetween(2 * BASE_USERS, 5_000_000), 1_000_000)
      .option('--waiting <n>', 'logins that wait at once', wholeBetween(1, 1400), 1000)
      .option('--wait-seconds <n>', 'how long they all wait', between(1, 45), 20)
      .option('--arriving <n>', 'people in the overload', wholeBetween(2, 4000), 3000)
      .option('--arrive-seconds <n>', 'within which they arrive', between(0.1, 60), 15)
      .option('--import-rows <n>', 'changed rows in the import', wholeBetween(200, 500_000), 60_000)
      .option('--profile <folder>', 'write a .cpuprofile of each measurement there, which slows it')
      .option('--json', 'print JSON')
      .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
      .parse()
      .opts()
  );
}
