import { execFile, execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { found } from './prerequisites.js';

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** PostgreSQL and PgBouncer refuse to run as root. */
export function serverUser() {
  if (process.getuid?.() !== 0) return {};
  const id = (flag) => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

/** Starts a server of our own on loopback, with its data in `folder`. */
export async function startPostgresql(folder) {
  const user = serverUser();
  mkdirSync(folder);
  if (user.uid) chownSync(folder, user.uid, user.gid);
  const command = (program, ...args) => [
    join(dirname(found.postgresql), program),
    ['-D', 'data', ...args],
    { ...user, cwd: folder },
  ];
  const run = (...words) => promisify(execFile)(...command(...words));
  const port = await freePort();
  // A zone other than UTC shows up any time that is stored or read in local time.
  const options = `-p ${port} -h 127.0.0.1 -k '' -c fsync=off -c timezone=Pacific/Auckland`;
  const start = () => run('pg_ctl', '-l', 'log', '-o', options, '-w', 'start');
  await run('initdb', '--auth=trust', '--username=test', '--encoding=UTF8', '--locale=C', '--no-sync');
  // Only the role `guarded` needs a password.
  const rules = ['host all guarded 127.0.0.1/32 scram-sha-256', 'host all all 127.0.0.1/32 trust'];
  writeFileSync(join(folder, 'data/pg_hba.conf'), `${rules.join('\n')}\n`);
  await start();
  return {
    url: `postgres://test@127.0.0.1:${port}`,
    /** `mode` is pg_ctl's: `fast` is an orderly stop, and `immediate` a crash. */
    async restart(mode, whileDown) {
      await run('pg_ctl', '-m', mode, '-w', 'stop');
      try {
        await whileDown();
      } finally {
        await start();
      }
    },
    /** Synchronous, so that it works while the process exits. */
    stop: () => execFileSync(...command('pg_ctl', '-m', 'fast', '-w', 'stop')),
  };
}
