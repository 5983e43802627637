#!/usr/bin/env node
// This file and its imports must load on a Node.js as old as 12: no `?.`, no `??`, no top-level await, no packages.
import { MANIFEST } from '../basics/manifest.ts';
import { fitOf } from '../basics/version-range.ts';

const [version, supported] = [process.versions.node, MANIFEST.engines.node];
const fit = fitOf(version, supported);
const advice = `mobileid-oidc needs Node.js ${supported}. Install the latest long-term support release.`;

if (fit === 'too old') {
  process.stderr.write(`Node.js ${version} is too old. ${advice}\n`);
  // That of wrong settings, so that a supervisor does not try again.
  process.exitCode = 2;
} else {
  // Whether such a version fails depends on the database and on how its driver was built.
  if (fit === 'excluded')
    process.stderr.write(`Warning: Node.js ${version} is not supported, and may crash. ${advice}\n`);
  // As with a top-level await, a command that was left hanging must not pass for a success.
  const unfinished = (): void => void (process.exitCode = 1);
  process.once('beforeExit', unfinished);
  void import('./program.ts').then(() => process.off('beforeExit', unfinished));
}
