import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { temporaryFolder } from './temporary-folder.js';
import { waitFor } from './wait-for.js';

const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

/** Starts the built command in an empty folder, with no settings but `env`. `through` is a program that runs it. */
export function startCommand(args, { env = {}, cwd = temporaryFolder(), input, through = [] } = {}) {
  const [program, ...words] = [...through, process.execPath, MAIN, ...args];
  const child = spawn(program, words, { cwd, env: { PATH: process.env.PATH, ...env } });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  child.stdin.end(input);
  const ended = once(child, 'close').then(([code]) => ({ code, ...output }));
  return {
    pid: child.pid,
    output,
    ended,
    /** Waits until standard output matches, and gives the match. */
    printed: (pattern) =>
      waitFor(() => {
        if (child.exitCode !== null) throw new Error(`The command ended: ${output.stderr}`);
        return pattern.exec(output.stdout);
      }),
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return ended;
    },
  };
}

/** Runs the built command to its end, and gives `{ code, stdout, stderr }`. */
export function runCommand(args, options) {
  return startCommand(args, options).ended;
}
