import { existsSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';

function findProgram(names, extraFolders = []) {
  const folders = [...extraFolders, ...(process.env.PATH ?? '').split(delimiter)];
  return folders
    .flatMap((folder) => names.map((name) => join(folder, name)))
    .find((path) => existsSync(path));
}

/** Debian keeps PostgreSQL's server programs off the PATH. */
function debianPostgresFolders() {
  const root = '/usr/lib/postgresql';
  return existsSync(root) ? readdirSync(root).map((version) => join(root, version, 'bin')) : [];
}

/** Where each outside thing that some suite needs lies, or undefined if this machine lacks it. */
export const found = {
  chromium: process.env.CHROMIUM_PATH || findProgram(['chromium', 'chromium-browser', 'google-chrome']),
  postgresql: findProgram(['initdb'], debianPostgresFolders()),
  openssl: findProgram(['openssl']),
  xmllint: findProgram(['xmllint']),
  MID_REFERENCE_DIR: process.env.MID_REFERENCE_DIR || undefined,
};

/** The path of one of Swisscom's reference files, which are read where they lie. */
export function referenceFile(...segments) {
  return join(found.MID_REFERENCE_DIR, ...segments);
}

/** Like `describe`, but says so and skips when a need is missing. With REQUIRE_ALL_SUITES it fails instead. */
export function describeNeeding(needs, name, suite) {
  const missing = needs.filter((need) => !found[need]).join(' and ');
  if (!missing) return describe(`${name}`, suite);
  if (process.env.REQUIRE_ALL_SUITES) throw new Error(`"${name}" needs ${missing}, and may not be skipped`);
  process.stderr.write(`Skipped "${name}": it needs ${missing}.\n`);
  // oxlint-disable-next-line jest/no-disabled-tests, jest/expect-expect -- stands in for the suite in the totals
  return test.skip(`${name}`, () => {});
}
