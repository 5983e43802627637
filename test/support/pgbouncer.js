import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort, serverUser } from './postgresql.js';
import { found } from './prerequisites.js';
import { temporaryFolder } from './temporary-folder.js';
import { waitFor } from './wait-for.js';

/** In transaction mode, in front of that database. Each transaction goes to another server connection than the last. */
export async function startPgbouncer(database) {
  const [url, port, folder] = [new URL(database), await freePort(), temporaryFolder()];
  const settings = [
    '[databases]',
    `${url.pathname.slice(1)} = host=127.0.0.1 port=${url.port} user=${url.username}`,
    '[pgbouncer]',
    'listen_addr = 127.0.0.1',
    `listen_port = ${port}`,
    'unix_socket_dir =',
    'auth_type = any',
    'pool_mode = transaction',
    'default_pool_size = 4',
    'server_round_robin = 1',
    // Whatever a session has set is gone after each transaction, unless PgBouncer keeps it for the client.
    'server_reset_query_always = 1',
  ];
  chmodSync(folder, 0o755);
  writeFileSync(join(folder, 'pgbouncer.ini'), `${settings.join('\n')}\n`, { mode: 0o644 });
  const child = spawn(found.pgbouncer, ['pgbouncer.ini'], { ...serverUser(), cwd: folder });
  const exited = once(child, 'exit');
  let log = '';
  child.stderr.on('data', (chunk) => (log += chunk));
  await waitFor(() => {
    if (child.exitCode !== null) throw new Error(`PgBouncer did not start: ${log}`);
    return log.includes('process up');
  });
  url.port = port;
  return {
    url: url.href,
    async stop() {
      child.kill('SIGKILL');
      await exited;
    },
  };
}
