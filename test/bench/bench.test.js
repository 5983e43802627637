import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { temporaryFolder } from '../support/temporary-folder.js';

const BENCH = fileURLToPath(new URL('../../bench/main.js', import.meta.url));
const SHORTEST = '--parts floor,scale,console --databases sqlite --users 2000 --seconds 0.1 --warm-up 0';

test('the benchmark measures each operation on the server and the floor, and leaves nothing behind', async () => {
  const folder = temporaryFolder();
  const { stdout } = await promisify(execFile)(process.execPath, [BENCH, ...SHORTEST.split(' ')], {
    env: { PATH: process.env.PATH, TMPDIR: folder },
  });

  for (const work of ['Whole login', 'Single sign-on', 'Refresh', 'Userinfo']) {
    for (const on of ['Floor', 'SQLite'])
      expect(stdout).toMatch(new RegExp(`${work} +\\| ${on} +\\| \\d+\\.\\d\\d `));
  }
  expect(stdout).toMatch(/Search: a number +\| SQLite \| \d+ /);
  expect(readdirSync(folder)).toEqual([]);
});
