import { BASE_USERS } from './options.js';
import { TARGETS } from './targets.js';

const NAMES = {
  sqlite: 'SQLite',
  postgresql: 'PostgreSQL',
  login: 'Whole login',
  sso: 'Single sign-on',
  refresh: 'Refresh',
  userinfo: 'Userinfo',
};
const COSTS = ['Work', 'On', 'CPU ms', 'Database CPU ms', 'Per second', 'p99 ms', 'MB'];

const fixed = (value, digits = 0) => (Number.isFinite(value) ? value.toFixed(digits) : '');
const thousands = (count) => count.toLocaleString('en');

/** The figure, its target and the verdict. */
function judged(value, target, digits) {
  if (!Number.isFinite(value)) return ['', '', ''];
  return [fixed(value, digits), String(target), value <= target ? 'met' : 'MISSED'];
}

/** The results as Markdown. */
export function report({ machine, options, seconds, floor, databases, skipped }) {
  const each = (rowsOf) =>
    Object.entries(databases).flatMap(([name, results]) => rowsOf(NAMES[name], results));
  const large = `${thousands(options.users)} users and audit records`;
  const sections = [
    machineLines(machine, seconds),
    table(
      `Operations, with ${thousands(BASE_USERS)} users`,
      [...COSTS, 'Times the floor', 'Target', 'Result'],
      [
        ...costRows('Floor', floor.operations),
        ...each((on, { operations }) =>
          costRows(on, operations, floor.operations, (name) => TARGETS.timesFloor[name]),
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
        Object.entries(pages).map(([page, ms]) => [page, on, ...judged(ms, TARGETS.pageMs)]),
      ),
    ),
    table(
      `${thousands(options.waiting)} logins waiting at once`,
      ['Figure', 'On', 'Measured', 'Target', 'Result'],
      each((on, { waiting }) => (waiting ? waitingRows(on, waiting, options.waiting) : [])),
    ),
    table(
      'Start',
      ['Figure', 'On', 'Floor', 'Measured', 'Target', 'Result'],
      each((on, { start }) => (start ? startRows(on, start, floor.start) : [])),
    ),
    table('Sizes and counts', ['Figure', 'On', 'Measured'], each(sizeRows)),
    ...skipped,
  ];
  return sections.filter(Boolean).join('\n\n');
}

function machineLines({ processor, cores, memoryGb, system, loadAtStart, versions }, seconds) {
  const software = Object.entries(versions).map((pair) => pair.join(' '));
  return `${processor}, ${cores} cores, ${memoryGb} GB, ${system}.
${software.join(', ')}.
The run took ${fixed(seconds)} s. The load average before it was ${fixed(loadAtStart, 1)}.`;
}

function costRows(on, operations = {}, baseline, targetOf) {
  return Object.entries(operations).map(([name, { cpuMs, databaseCpuMs, perSecond, p99Ms, memoryMb }]) => [
    NAMES[name],
    on,
    fixed(cpuMs, 2),
    fixed(databaseCpuMs, 2),
    fixed(perSecond),
    fixed(p99Ms),
    fixed(memoryMb),
    ...judged(cpuMs / baseline?.[name].cpuMs, targetOf?.(name), 2),
  ]);
}

function waitingRows(on, waiting, started) {
  return [
    ['Finished', on, String(waiting.finished), 'all', waiting.finished === started ? 'met' : 'MISSED'],
    ['Poll p99 while all wait, ms', on, ...judged(waiting.pollP99Ms, TARGETS.pollP99Ms)],
    ['Poll p99 with arrival and approval, ms', on, fixed(waiting.overallPollP99Ms), '', ''],
    ['Polls per second while all wait', on, fixed(waiting.pollsPerSecond), '', ''],
    ['Cores used while all wait', on, fixed(waiting.cores, 2), '', ''],
    ['Peak memory, MB', on, ...judged(waiting.peakMemoryMb, TARGETS.waitingMemoryMb)],
  ];
}

function startRows(on, start, floor) {
  return [
    ['Start to ready, ms', on, fixed(floor.readyMs), ...judged(start.readyMs, TARGETS.readyMs)],
    ['Idle memory, MB', on, fixed(floor.memoryMb), ...judged(start.memoryMb, TARGETS.idleMemoryMb)],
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

function table(title, head, rows) {
  if (rows.length === 0) return undefined;
  const widths = head.map((name, column) =>
    Math.max(3, name.length, ...rows.map((row) => row[column].length)),
  );
  const line = (cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`;
  const rule = widths.map((width) => '-'.repeat(width));
  return [`### ${title}`, '', ...[head, rule, ...rows].map(line)].join('\n');
}
