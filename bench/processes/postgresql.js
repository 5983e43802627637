import { execFileSync } from 'node:child_process';
import { chownSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { freePort } from '../../test/support/postgresql.js';
import { found } from '../../test/support/prerequisites.js';
import { atExit } from './workspace.js';

const MS_PER_TICK = 10;

export const hasPostgresql = Boolean(found.postgresql);

/** A server of our own with the default settings. The tests' server would not do: it never syncs to disk. */
export async function startPostgresql(workspace) {
  const cwd = join(workspace, 'postgresql');
  mkdirSync(cwd);
  // It refuses to run as root.
  const [uid, gid] = process.getuid?.() === 0 ? ['-u', '-g'].map(idOfNobody) : [];
  if (uid) chownSync(cwd, uid, gid);
  const run = (program, ...args) =>
    execFileSync(join(dirname(found.postgresql), program), args, { cwd, uid, gid, encoding: 'utf8' });
  const port = await freePort();
  const pidFile = join(cwd, 'data', 'postmaster.pid');

  run(
    'initdb',
    '-D',
    'data',
    '--auth=trust',
    '--username=bench',
    '--encoding=UTF8',
    '--locale=C',
    '--no-sync',
  );
  atExit(() => existsSync(pidFile) && run('pg_ctl', '-D', 'data', '-m', 'immediate', '-w', 'stop'));
  run('pg_ctl', '-D', 'data', '-l', 'log', '-o', `-p ${port} -h 127.0.0.1 -k ''`, '-w', 'start');
  const pid = Number.parseInt(readFileSync(pidFile, 'utf8'), 10);
  return { url: `postgres://bench@127.0.0.1:${port}`, cpuMs: () => cpuOfFamily(pid) };
}

function idOfNobody(flag) {
  return Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
}

/** Of a process and its children, those that have ended included. Undefined where there is no /proc. */
function cpuOfFamily(pid) {
  const children = readProc(`${pid}/task/${pid}/children`);
  if (children === undefined) return undefined;
  const ticks = [pid, ...(children.match(/\d+/g) ?? [])].flatMap(
    // utime, stime, cutime and cstime
    (member) => readProc(`${member}/stat`)?.split(') ')[1].split(' ').slice(11, 15) ?? [],
  );
  return ticks.reduce((sum, count) => sum + Number(count), 0) * MS_PER_TICK;
}

function readProc(path) {
  try {
    return readFileSync(`/proc/${path}`, 'utf8');
  } catch {
    return undefined;
  }
}
