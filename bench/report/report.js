import { BASE_USERS } from '../options.js';
import { TARGETS } from '../targets.js';
import { importRows, overloadRows, pollRows, waitingRows } from './rush.js';
import { fixed, judged, table, thousands } from './table.js';

const NAMES = {
  sqlite: 'SQLite',
  postgresql: 'PostgreSQL',
  login: 'Whole login',
  sso: 'Single sign-on',
  refresh: 'Refresh',
  userinfo: 'Userinfo',
};
const COSTS = ['Work', 'On', 'CPU ms', 'Database CPU ms', 'Per second', 'p99 ms', 'MB', 'Warm-up s'];
const FIGURES = ['Figure', 'On', 'Measured', 'Target', 'Result'];

/** The results as Markdown. */
export function report({ machine, options, seconds, stolen, floor, databases, skipped, faults }) {
  const each = (rowsOf) =>
    Object.entries(databases).flatMap(([name, results]) => rowsOf(NAMES[name], results, name));
  const large = `${thousands(options.users)} users and audit records`;
  const sections = [
    machineLines(machine, seconds, stolen),
    table(
      `Operations, with ${thousands(BASE_USERS)} users`,
      [...COSTS, 'Times the floor', 'Target', 'Result'],
      [
        ...costRows('Floor', floor.operations),
        ...each((on, { operations }, database) =>
          costRows(on, operations, floor.operations, (name) => TARGETS.timesFloor[database][name]),
        ),
      ],
    ),
    table(
      `Operations, with ${large}`,
      [...COSTS, `Times ${thousands(BASE_USERS)} users`, 'Target', 'Result'],
      each((on, { scale, operations }) => costRows(on, scale, operations, () => TARGETS.timesSmallDatabase)),
    ),
    table(
      `Console, with ${large}`,
      ['Page', 'On', 'ms', 'Target', 'Result'],
      each((on, { console: pages = {} }) =>
        Object.entries(pages).map(([page, { ms, targetMs }]) => [page, on, ...judged(ms, targetMs)]),
      ),
    ),
    table(
      `${thousands(options.waiting)} logins waiting at once`,
      FIGURES,
      each((on, { waiting, polls, instances }) => [
        ...figureRows(on, waiting, waitingRows),
        ...figureRows(on, polls, pollRows),
        ...figureRows('Two instances', instances, waitingRows),
      ]),
    ),
    table(
      `${thousands(options.arriving)} arrive within ${options.arriveSeconds} s`,
      FIGURES,
      each((on, { overload }) => figureRows(on, overload, overloadRows)),
    ),
    table(
      `Logins during an import of ${thousands(options.importRows)} changed rows`,
      FIGURES,
      each((on, results) => figureRows(on, results.import, importRows)),
    ),
    table(
      'Start',
      ['Figure', 'On', 'Floor', 'Measured', 'Target', 'Result'],
      each((on, { start }) => (start ? startRows(on, start, floor.start) : [])),
    ),
    table('Sizes and counts', ['Figure', 'On', 'Measured'], each(sizeRows)),
    ...skipped,
    ...faults.map(
      ({ where, what, count, first }) => `FAULT in ${where}. ${what} (${count}). The first: ${first}`,
    ),
  ];
  return sections.filter(Boolean).join('\n\n');
}

function machineLines({ processor, cores, memoryGb, system, loadAtStart, versions }, seconds, stolen) {
  const software = Object.entries(versions).map((pair) => pair.join(' '));
  return `${processor}, ${cores} cores, ${memoryGb} GB, ${system}.
${software.join(', ')}.
The run took ${fixed(seconds)} s. The load average before it was ${fixed(loadAtStart, 1)}.${stolen === undefined ? '' : ` The host took ${fixed(100 * stolen, 1)}% of the cores' time for others.`}`;
}

function costRows(on, operations = {}, baseline, targetOf) {
  return Object.entries(operations).map(
    ([name, { cpuMs, databaseCpuMs, perSecond, p99Ms, memoryMb, warmUp }]) => [
      NAMES[name],
      on,
      fixed(cpuMs, 2),
      fixed(databaseCpuMs, 2),
      fixed(perSecond),
      fixed(p99Ms),
      fixed(memoryMb),
      `${fixed(warmUp.seconds)}${warmUp.settled ? '' : ', not settled'}`,
      ...judged(cpuMs / baseline?.[name].cpuMs, targetOf?.(name), 2),
    ],
  );
}

function figureRows(on, result, rowsOf) {
  return result ? rowsOf(result).map(([figure, cells]) => [figure, on, ...cells]) : [];
}

function startRows(on, start, floor) {
  return [
    ['Start to ready, ms', on, fixed(floor?.readyMs), ...judged(start.readyMs, TARGETS.readyMs)],
    ['Idle memory, MB', on, fixed(floor?.memoryMb), ...judged(start.memoryMb, TARGETS.idleMemoryMb)],
  ];
}

function sizeRows(on, { bytesPerUser, operations }) {
  return [
    ['Bytes per user', on, fixed(bytesPerUser)],
    ['Bytes per login: audit record and signature', on, fixed(operations?.login?.keptBytes)],
    ['Bytes per login: rows that expire', on, fixed(operations?.login?.expiringBytes)],
    ['Status polls per login', on, fixed(operations?.login?.polls, 2)],
  ].filter((row) => row[2]);
}
