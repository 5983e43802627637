// The image's HEALTHCHECK. It reads the settings as `serve` does, since they may be in .env, where a shell would miss them.
import { get } from 'node:http';
import { messageOf } from '../basics/system-error.ts';
import { addressSettings } from '../server/settings/issuer-settings.ts';
import { readSettings } from '../server/settings/settings.ts';

const PATIENCE_MS = 5000;
const LOOPBACK_OF: Record<string, string> = { '0.0.0.0': '127.0.0.1', '::': '::1' };

/** Not with `fetch`, which refuses ports such as 6000 and 10080. */
function askServer(): Promise<number | undefined> {
  const { ISSUER, HOST, PORT } = readSettings(addressSettings);
  const target = { host: LOOPBACK_OF[HOST] ?? HOST, port: PORT, path: new URL(`${ISSUER}/healthz`).pathname };
  return new Promise((resolve, reject) => {
    get({ ...target, agent: false, signal: AbortSignal.timeout(PATIENCE_MS) }, (response) =>
      resolve(response.resume().statusCode),
    ).on('error', reject);
  });
}

try {
  const status = await askServer();
  if (status !== 200) throw new Error(`/healthz answered with status ${status}.`);
} catch (error) {
  process.stderr.write(`${messageOf(error)}\n`);
  // Also for wrong settings: Docker reserves 2.
  process.exitCode = 1;
}
