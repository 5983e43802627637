import { generateKeyPairSync } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Agent, request } from 'undici';
import { freePort } from '../../test/support/postgresql.js';
import { startChild } from './child.js';

export const SECRET_KEY = 'a key for the benchmark, and for nothing else';
const NO_LIMIT = '1000000000';
const START_TIMEOUT_MS = 60_000;
const ANSWER_TIMEOUT_MS = 60_000;

const here = (path) => new URL(path, import.meta.url);

export async function startSimulator(folder) {
  const child = startChild({ name: 'simulator', folder, script: here('simulator.js') });
  return { ...child, settings: await child.ask('settings') };
}

/** The real `serve` command. Only the rate limits, and what `settings` names, are not the defaults. */
export function startServer({ folder, simulator }, database, settings) {
  const env = {
    ...simulator.settings,
    DATABASE_URL: database.url,
    SECRET_KEY,
    LIMIT_PER_NUMBER: NO_LIMIT,
    LIMIT_PER_ADDRESS: NO_LIMIT,
    LIMIT_SIGNATURES_PER_HOUR: NO_LIMIT,
    ...settings,
  };
  return startProvider({
    name: 'server',
    folder,
    script: here('../../dist/cli/main.js'),
    args: ['serve'],
    env,
  });
}

export function startFloor({ folder }) {
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const env = { SIGNING_KEY: JSON.stringify(privateKey.export({ format: 'jwk' })) };
  return startProvider({ name: 'floor', folder, script: here('floor.js'), env });
}

async function startProvider({ env, ...options }) {
  const port = await freePort();
  const issuer = `http://127.0.0.1:${port}`;
  const dispatcher = new Agent({ headersTimeout: ANSWER_TIMEOUT_MS, bodyTimeout: ANSWER_TIMEOUT_MS });
  const started = performance.now();
  const child = startChild({
    ...options,
    env: { ...env, ISSUER: issuer, PORT: String(port) },
    execArgv: ['--import', here('probe.js').href],
  });
  while (!(await isReady(issuer, dispatcher))) {
    if (performance.now() - started > START_TIMEOUT_MS) throw new Error(`The ${options.name} did not start.`);
    await Promise.race([sleep(10), child.died]);
  }
  return {
    issuer,
    dispatcher,
    readyMs: performance.now() - started,
    ask: (...question) => child.ask(...question),
    /** Fails if an error was logged, since work in the background fails no request. */
    async stop() {
      await dispatcher.close();
      await child.stop();
      const error = child.logLines().find((line) => line.includes('"level":"error"'));
      if (error) throw new Error(`The ${options.name} logged an error: ${error}`);
    },
  };
}

async function isReady(issuer, dispatcher) {
  try {
    const { statusCode, body } = await request(`${issuer}/.well-known/openid-configuration`, { dispatcher });
    await body.dump();
    return statusCode === 200;
  } catch {
    return false;
  }
}
