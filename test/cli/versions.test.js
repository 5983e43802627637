import { readFileSync } from 'node:fs';
import { fitOf } from '../../src/basics/version-range.ts';
import { runCommand } from '../support/command.js';

const { version, engines } = JSON.parse(readFileSync('package.json', 'utf8'));

function onNode(pretended, ...args) {
  const script = `Object.defineProperty(process.versions, 'node', { value: '${pretended}' })`;
  const NODE_OPTIONS = `--import="data:text/javascript,${encodeURIComponent(script)}"`;
  return runCommand(args, { env: { NODE_OPTIONS } });
}

test("--version prints the package's", async () => {
  expect(await runCommand(['--version'])).toEqual({ code: 0, stdout: `${version}\n`, stderr: '' });
});

test.each([
  ['too old', ['8.17.0', '18.20.4', '20.18.3', '20.9.0']],
  ['excluded', ['21.7.3', '22.11.0', '24.19.0', '24.21.9']],
  ['supported', ['20.19.0', '20.100.0', '22.12.0', '23.0.0', '24.18.9', '24.22.0', '30.0.0-nightly1']],
])('by `engines`, these versions of Node.js are %s: %j', (fit, versions) => {
  expect(versions.map((candidate) => fitOf(candidate, engines.node))).toEqual(versions.map(() => fit));
});

test('a Node.js that is too old is refused, and an excluded one gets a warning', async () => {
  const [old, excluded] = await Promise.all([
    onNode('18.20.4', 'serve'),
    onNode('24.20.0', 'keys', '--help'),
  ]);
  expect(old).toMatchObject({ code: 2, stderr: expect.stringMatching(/^Node.js 18.20.4 is too old.*\n$/) });
  expect(old.stderr).toContain(engines.node);
  expect(excluded).toMatchObject({ code: 0, stderr: expect.stringMatching(/24.20.0 is not supported/) });
});

test('what runs before that check has no package and no syntax that an old Node.js would stumble over', () => {
  const files = ['cli/main.js', 'basics/manifest.js', 'basics/version-range.js'];
  const code = files
    .map((file) => readFileSync(`dist/${file}`, 'utf8').replaceAll(/^ *\/\/.*/gm, ''))
    .join('');
  expect(code.match(/(?<=from ["'])[^"']+/g)).toEqual([
    '../basics/manifest.js',
    '../basics/version-range.js',
    'node:fs',
  ]);
  expect(code).not.toMatch(/\?\.|\?\?|\bawait\b/);
});
