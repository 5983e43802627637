import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createDatabase } from '../databases/database.js';
import { numberOf } from '../databases/seed.js';
import { percentile } from '../load/drive.js';
import { serverLogins } from '../load/login.js';
import { QUICK_PHONES, runCommand, startServer } from '../processes/servers.js';

const PEOPLE = 12;
/** A login that fails may leave its number busy, which must not fail the next one too. */
const NUMBERS_EACH = 10;
const PAUSE_MS = 1000;

/** A dozen people sign in again and again, while the command changes every user, them included. */
export async function measureImport(bench, engine) {
  const rows = bench.options.importRows;
  const database = await createDatabase(bench, engine, {
    name: 'import',
    users: rows,
    phones: PEOPLE * NUMBERS_EACH,
  });
  await bench.simulator.ask('approveAtOnce', database.numbers);
  const file = join(bench.folder, 'users.csv');
  const lines = Array.from(
    { length: rows },
    (_, n) => `${numberOf(n)},Renamed Person,renamed${n}@example.org`,
  );
  writeFileSync(file, ['number,name,email', ...lines].join('\n'));

  const server = await startServer(bench, database, QUICK_PHONES);
  const people = Array.from({ length: PEOPLE }, (_, n) =>
    serverLogins(server, database.numbers.slice(n * NUMBERS_EACH, (n + 1) * NUMBERS_EACH)),
  );
  await Promise.all(people.map((logIn) => logIn()));

  const [times, failures, ended] = [[], [], new AbortController()];
  const keepSigningIn = async (logIn, index) => {
    await sleep((index * PAUSE_MS) / PEOPLE);
    for (; !ended.signal.aborted; await sleep(PAUSE_MS)) {
      const started = performance.now();
      await logIn().catch((error) => failures.push(error.message));
      times.push(performance.now() - started);
    }
  };
  const [{ seconds, changed }] = await Promise.all([
    runImport(bench, database, file).finally(() => ended.abort()),
    ...people.map(keepSigningIn),
  ]);
  await server.stop();

  bench.faults('A login failed', failures);
  if (changed !== rows) bench.faults('The import fell short', [`It changed ${changed} of ${rows} rows`]);
  return {
    seconds,
    logins: times.length,
    failed: failures.length,
    medianMs: percentile(times, 50),
    slowestMs: percentile(times, 100),
  };
}

async function runImport(bench, database, file) {
  const started = performance.now();
  const { changed } = JSON.parse(await runCommand(bench, database, ['users', 'import', file, '--json']));
  return { changed, seconds: (performance.now() - started) / 1000 };
}
