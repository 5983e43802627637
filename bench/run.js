import { createDatabase } from './databases/database.js';
import { postgresqlEngine } from './databases/postgresql.js';
import { sqliteEngine } from './databases/sqlite.js';
import { floorLogins, serverLogins } from './load/login.js';
import { BASE_USERS } from './options.js';
import { measureConsole } from './parts/console.js';
import { measureImport } from './parts/import.js';
import { measureOperations } from './parts/operations.js';
import { bytesPerUser, watchGrowth } from './parts/size.js';
import { measureStart } from './parts/start.js';
import { hasPostgresql, startPostgresql } from './processes/postgresql.js';
import { QUICK_PHONES, startFloor, startServer, startSimulator } from './processes/servers.js';
import { measureOverload } from './rush/overload.js';
import { measurePolls } from './rush/polls.js';
import { measureWaiting } from './rush/waiting.js';

/** Measures the chosen parts, one after the other. */
export async function runBenchmark(folder, options, say) {
  const simulator = await startSimulator(folder);
  const results = { floor: {}, databases: {}, skipped: [], faults: [] };

  /** A part that fails is a fault, and the others are still measured. */
  async function measure(on, part, work) {
    if (!options.parts.includes(part)) return undefined;
    const where = `${on}: ${part}`;
    say(where);
    const faults = (what, reasons) => {
      if (reasons.length === 0) return;
      results.faults.push({ where, what, count: reasons.length, first: reasons[0] });
      say(`${what} (${reasons.length}): ${reasons[0]}`);
    };
    const children = [];
    try {
      return await work({ folder, options, simulator, faults, children });
    } catch (error) {
      faults('The part broke off', [error.stack]);
      return undefined;
    } finally {
      await Promise.all(children.map((child) => child.kill()));
      await simulator.ask('disperse');
    }
  }

  results.floor = {
    operations: await measure('floor', 'floor', floorOperations),
    start: await measure('floor', 'start', (bench) => measureStart(bench, () => startFloor(bench))),
  };
  const names = options.databases.filter((name) => name === 'sqlite' || hasPostgresql);
  if (names.length < options.databases.length)
    results.skipped.push('PostgreSQL was skipped: its initdb was not found.');
  for (const name of names) {
    const engine = name === 'sqlite' ? sqliteEngine(folder) : postgresqlEngine(await startPostgresql(folder));
    const onEngine = (part, work) => measure(name, part, (bench) => work(bench, engine));
    results.databases[name] = await measureDatabase(onEngine, {
      shared: name === 'postgresql',
      last: name === names.at(-1),
    });
  }
  await simulator.stop();
  return results;
}

async function measureDatabase(measure, { shared, last }) {
  let large;
  const onLarge = (work) => async (bench, engine) => {
    large ??= await createDatabase(bench, engine, { name: 'large', users: bench.options.users });
    return work(bench, large);
  };
  return {
    operations: await measure('operations', async (bench, engine) => {
      const database = await createDatabase(bench, engine, { name: 'small', users: BASE_USERS });
      return serverOperations(bench, database, await watchGrowth(database));
    }),
    start: await measure('start', async (bench, engine) => {
      const database = await createDatabase(bench, engine, { name: 'start', users: BASE_USERS });
      return measureStart(bench, () => startServer(bench, database));
    }),
    waiting: await measure('waiting', (bench, engine) => measureWaiting(bench, engine, 1)),
    instances: shared
      ? await measure('instances', (bench, engine) => measureWaiting(bench, engine, 2))
      : undefined,
    polls: await measure('polls', measurePolls),
    // On one database only, to keep the run short. The last is the slower.
    overload: last ? await measure('overload', measureOverload) : undefined,
    import: await measure('import', measureImport),
    console: await measure('console', onLarge(measureConsole)),
    scale: await measure('scale', onLarge(serverOperations)),
    bytesPerUser: large && (await bytesPerUser(large)),
  };
}

async function floorOperations(bench) {
  const provider = await startFloor(bench);
  const results = await measureOperations(bench, { name: 'floor', provider, logIn: floorLogins(provider) });
  await provider.stop();
  return results;
}

async function serverOperations(bench, database, afterLogins) {
  const { name, numbers } = database;
  await bench.simulator.ask('approveAtOnce', numbers);
  const provider = await startServer(bench, database, QUICK_PHONES);
  const logIn = serverLogins(provider, numbers);
  const results = await measureOperations(bench, { name, provider, database, afterLogins, logIn });
  await provider.stop();
  return results;
}
