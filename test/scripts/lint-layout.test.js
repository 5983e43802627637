import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { importProblem } from '../../scripts/lint-layout.js';
import { temporaryFolder } from '../support/temporary-folder.js';

const inProject = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

test.each([
  ['server/service.ts', '../setup/doctor/doctor.ts', 'one way'],
  ['admin/api/users.ts', '../../oidc/provider.ts', 'one way'],
  ['notices/courier.ts', '../login/login.ts', 'one way'],
  ['login/rules/limits.ts', '../attempt/start.ts', 'one way'],
  ['login/attempt/start.ts', '../web/routes.ts', 'one way'],
  ['store/connection/sqlite/sqlite.ts', '../../tables/jobs.ts', 'one way'],
  ['mobileid/wire/rest.ts', '../pki/verify.ts', 'one way'],
  ['mobileid/services/interpret.ts', '../client.ts', 'one way'],
  ['notices/courier.ts', 'oidc-provider', 'delivers'],
  ['mobileid/client.ts', '@koa/router', 'library'],
  ['cli/main.ts', 'pg', 'database'],
  ['directory/directory.ts', '../store/generated/sqlite/client.ts', 'database'],
  ['server/service.ts', '../simulator/simulator.ts', 'use the simulator'],
  ['simulator/simulator.ts', '../mobileid/terms/text.ts', 'misreading'],
  ['unplaced/file.ts', '../basics/clock.ts', 'needs a place'],
])('%s must not import %s', (file, specifier, reason) => {
  expect(importProblem(file, specifier)).toContain(reason);
});

test('the linter refuses an import against the order, and a circle of types in mobileid/', () => {
  const folder = temporaryFolder();
  for (const path of ['.oxlintrc.json', 'package.json', 'scripts/lint-layout.js'])
    cpSync(inProject(path), join(folder, path));
  const files = {
    'src/basics/up.ts': "export type { A } from '../mobileid/a.ts';",
    'src/store/down.ts': "export type { A } from '../mobileid/a.ts';",
    'src/mobileid/a.ts': "import type { B } from './b.ts';\nexport type A = B[];",
    'src/mobileid/b.ts': "import type { A } from './a.ts';\nexport type B = A[];",
  };
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }

  const linter = [inProject('node_modules/oxlint/bin/oxlint'), '--format=json', 'src'];
  const { stdout } = spawnSync(process.execPath, linter, { cwd: folder, encoding: 'utf8' });

  const found = JSON.parse(stdout).diagnostics.map(({ filename, code }) => `${filename} ${code}`);
  expect(found.toSorted()).toEqual([
    'src/basics/up.ts layout(imports)',
    'src/mobileid/a.ts import(no-cycle)',
    'src/mobileid/b.ts import(no-cycle)',
  ]);
});
