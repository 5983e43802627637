import { execFile } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { Agent, request } from 'undici';
import { freePort } from '../../test/support/postgresql.js';
import { ANSWER_TIMEOUTS } from '../load/http.js';
import { startChild } from './child.js';
import { atExit } from './workspace.js';

export const SECRET_KEY = 'a key for the benchmark, and for nothing else';
/** For phones that approve at once. Late enough that the browser gets the waiting page, and has its poll held. */
export const QUICK_PHONES = { MID_FIRST_POLL_MS: '500' };
const NO_LIMIT = '1000000000';
const START_TIMEOUT_MS = 60_000;
const COMMAND_TIMEOUT_MS = 300_000;

const here = (path) => new URL(path, import.meta.url);
const PROGRAM = fileURLToPath(here('../../dist/cli/main.js'));

export async function startSimulator(folder) {
  const child = startChild({ name: 'simulator', folder, script: here('simulator.js') });
  return { ...child, settings: await child.ask('settings') };
}

/** Only the rate limits are not the defaults. */
function settingsFor({ simulator }, database) {
  return {
    ...simulator.settings,
    DATABASE_URL: database.url,
    SECRET_KEY,
    LIMIT_PER_NUMBER: NO_LIMIT,
    LIMIT_PER_ADDRESS: NO_LIMIT,
    LIMIT_SIGNATURES_PER_HOUR: NO_LIMIT,
  };
}

/** The real `serve` command. */
export function startServer(bench, database, settings) {
  const env = { ...settingsFor(bench, database), ...settings };
  return startProvider(bench, { name: 'server', script: PROGRAM, args: ['serve'], env });
}

/** They share the database and the issuer. */
export async function startInstances(bench, database, count, settings) {
  const instances = [await startServer(bench, database, settings)];
  while (instances.length < count)
    instances.push(await startServer(bench, database, { ...settings, ISSUER: instances[0].issuer }));
  return instances;
}

/** Any other command. Gives what it printed. */
export async function runCommand(bench, database, args) {
  const options = { cwd: bench.folder, env: settingsFor(bench, database), timeout: COMMAND_TIMEOUT_MS };
  const running = promisify(execFile)(process.execPath, [PROGRAM, ...args], options);
  atExit(() => running.child.kill('SIGKILL'));
  return (await running).stdout;
}

export function startFloor(bench) {
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const env = { SIGNING_KEY: JSON.stringify(privateKey.export({ format: 'jwk' })) };
  return startProvider(bench, { name: 'floor', script: here('floor.js'), env });
}

export async function startBystander({ folder, children }, instances, tokens) {
  const child = startChild({ name: 'bystander', folder, script: here('bystander.js') });
  children.push(child);
  await child.ask(
    'begin',
    instances.map(({ origin }) => origin),
    tokens,
  );
  return { end: () => child.ask('end') };
}

async function startProvider({ folder, children, faults }, { env, ...options }) {
  const port = await freePort();
  const origin = `http://127.0.0.1:${port}`;
  const issuer = env.ISSUER ?? origin;
  const dispatcher = new Agent(ANSWER_TIMEOUTS);
  const started = performance.now();
  const child = startChild({
    ...options,
    folder,
    env: { ...env, ISSUER: issuer, PORT: String(port) },
    execArgv: ['--import', here('probe.js').href],
  });
  children.push(child);
  while (!(await isReady(origin, dispatcher))) {
    if (performance.now() - started > START_TIMEOUT_MS) throw new Error(`The ${options.name} did not start.`);
    await Promise.race([sleep(10), child.died]);
  }
  return {
    issuer,
    origin,
    dispatcher,
    readyMs: performance.now() - started,
    ask: (...question) => child.ask(...question),
    /** An error in the log is a fault, since work in the background fails no request. */
    async stop() {
      await dispatcher.destroy();
      await child.stop();
      faults(
        `The ${options.name} logged an error`,
        child.logLines().filter((line) => line.includes('"level":"error"')),
      );
    },
  };
}

async function isReady(origin, dispatcher) {
  try {
    const { statusCode, body } = await request(`${origin}/.well-known/openid-configuration`, { dispatcher });
    await body.dump();
    return statusCode === 200;
  } catch {
    return false;
  }
}
