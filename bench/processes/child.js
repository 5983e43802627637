import { fork } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { atExit } from './workspace.js';

const LOG_LINES_SHOWN = 10;
let started = 0;

/** Starts a Node process that logs to a file and has no settings but `env`. `ask` calls what it gave to `answer`. */
export function startChild({ name, folder, script, args = [], env = {}, execArgv = [] }) {
  const logFile = join(folder, `${name}-${++started}.log`);
  const log = openSync(logFile, 'a');
  const child = fork(script, args, { cwd: folder, env, execArgv, stdio: ['ignore', log, log, 'ipc'] });
  closeSync(log);
  atExit(() => child.kill('SIGKILL'));
  const exited = once(child, 'exit');
  const logLines = () => readFileSync(logFile, 'utf8').trimEnd().split('\n');
  const died = exited.then(() => {
    throw new Error(`The ${name} ended:\n${logLines().slice(-LOG_LINES_SHOWN).join('\n')}`);
  });
  // Only a failure for those who still wait for the process.
  died.catch(() => {});

  const waiting = new Map();
  let asked = 0;
  child.on('message', ({ id, result }) => {
    waiting.get(id)(result);
    waiting.delete(id);
  });
  const end = (signal) => {
    child.kill(signal);
    return exited;
  };
  return {
    died,
    logLines,
    ask(question, ...values) {
      const id = ++asked;
      child.send({ id, question, values }, () => {});
      return Promise.race([new Promise((resolve) => waiting.set(id, resolve)), died]);
    },
    stop: () => end('SIGTERM'),
    kill: () => end('SIGKILL'),
  };
}
