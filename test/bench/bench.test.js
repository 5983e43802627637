import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { temporaryFolder } from '../support/temporary-folder.js';

const BENCH = fileURLToPath(new URL('../../bench/main.js', import.meta.url));

/** It rejects on any fault. */
async function runBenchmark(flags, folder = temporaryFolder()) {
  const args = [BENCH, '--databases', 'sqlite', ...flags.split(' ')];
  const { stdout } = await promisify(execFile)(process.execPath, args, {
    env: { PATH: process.env.PATH, TMPDIR: folder },
  });
  return stdout;
}

test('the benchmark measures each operation on the server and the floor, and leaves nothing behind', async () => {
  const folder = temporaryFolder();
  const stdout = await runBenchmark(
    '--parts floor,scale,console --users 2000 --seconds 0.1 --warm-up 0',
    folder,
  );

  for (const work of ['Whole login', 'Single sign-on', 'Refresh', 'Userinfo']) {
    for (const on of ['Floor', 'SQLite'])
      expect(stdout).toMatch(new RegExp(`${work} +\\| ${on} +\\| \\d+\\.\\d\\d `));
  }
  expect(stdout).toMatch(/Search: an e-mail address +\| SQLite \| \d+ /);
  expect(readdirSync(folder)).toEqual([]);
});

test('the benchmark accounts for everyone in a rush', async () => {
  const stdout = await runBenchmark(
    '--parts waiting,overload --waiting 4 --wait-seconds 1 --arriving 6 --arrive-seconds 0.1 --json',
  );

  const { waiting, overload } = JSON.parse(stdout).databases.sqlite;
  expect(waiting).toMatchObject({ started: 4, finished: 4, goesOnMs: { p99: expect.any(Number) } });
  expect(waiting.bystander.requests).toBeGreaterThan(0);
  expect(overload.finished + overload.turnedAway).toBe(6);
  expect(overload.rung).toBe(overload.finished);
});
