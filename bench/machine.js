import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { arch, availableParallelism, cpus, loadavg, release, totalmem, type } from 'node:os';
import Sqlite from 'better-sqlite3';
import { found } from '../test/support/prerequisites.js';

const versionIn = (path) => JSON.parse(readFileSync(new URL(path, import.meta.url), 'utf8')).version;

export function describeMachine() {
  const sqlite = new Sqlite(':memory:');
  const versions = {
    'mobileid-oidc': versionIn('../package.json'),
    Node: process.versions.node,
    'oidc-provider': versionIn('../node_modules/oidc-provider/package.json'),
    SQLite: sqlite.prepare('SELECT sqlite_version()').pluck().get(),
    ...(found.postgresql && {
      PostgreSQL: /\d[\d.]*/.exec(execFileSync(found.postgresql, ['--version'], { encoding: 'utf8' }))[0],
    }),
  };
  sqlite.close();
  return {
    processor: cpus()[0]?.model ?? 'unknown',
    cores: availableParallelism(),
    memoryGb: Math.round(totalmem() / 2 ** 30),
    system: `${type()} ${release()} ${arch()}`,
    loadAtStart: loadavg()[0],
    versions,
  };
}

/** Gives a function for the share of the cores' time since now that the host gave to others. Linux tells. */
export function watchStolenTime() {
  if (type() !== 'Linux') return () => undefined;
  const read = () => readFileSync('/proc/stat', 'utf8').split(/\s+/, 9).slice(1).map(Number);
  const before = read();
  return () => {
    const spent = read().map((ticks, index) => ticks - before[index]);
    return spent.at(-1) / spent.reduce((sum, ticks) => sum + ticks);
  };
}
