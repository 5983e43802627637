import { createDatabase } from './databases/database.js';
import { postgresqlEngine } from './databases/postgresql.js';
import { sqliteEngine } from './databases/sqlite.js';
import { floorLogins, serverLogins } from './load/login.js';
import { BASE_USERS } from './options.js';
import { measureConsole } from './parts/console.js';
import { measureOperations } from './parts/operations.js';
import { bytesPerUser, watchGrowth } from './parts/size.js';
import { measureStart } from './parts/start.js';
import { measureWaiting } from './parts/waiting.js';
import { hasPostgresql, startPostgresql } from './processes/postgresql.js';
import { startFloor, startServer, startSimulator } from './processes/servers.js';

/** MID_POLL_MS keeps its default, since it also sets the pace of the background loop. */
const NO_POLL_DELAY = { MID_FIRST_POLL_MS: '0' };

/** Measures the chosen parts, one after the other. */
export async function runBenchmark(folder, options, say) {
  const simulator = await startSimulator(folder);
  const bench = { folder, options, simulator, say, wants: (part) => options.parts.includes(part) };
  const results = { floor: await measureFloor(bench), databases: {}, skipped: [] };
  for (const name of options.databases) {
    if (name === 'postgresql' && !hasPostgresql) {
      results.skipped.push('PostgreSQL was skipped: its initdb was not found.');
      continue;
    }
    const engine = name === 'sqlite' ? sqliteEngine(folder) : postgresqlEngine(await startPostgresql(folder));
    results.databases[name] = {
      ...(await measureSmall(bench, engine)),
      ...(await measureLarge(bench, engine)),
    };
  }
  await simulator.stop();
  return results;
}

async function measureFloor(bench) {
  const results = {};
  if (bench.wants('floor')) {
    bench.say('floor: operations');
    const provider = await startFloor(bench);
    results.operations = await measureOperations(bench, {
      name: 'floor',
      provider,
      logIn: floorLogins(provider),
    });
    await provider.stop();
  }
  if (bench.wants('start')) {
    bench.say('floor: start');
    results.start = await measureStart(bench, () => startFloor(bench));
  }
  return results;
}

async function measureSmall(bench, engine) {
  if (!['operations', 'start', 'waiting'].some(bench.wants)) return {};
  const database = await createDatabase(bench, engine, BASE_USERS);
  const results = {};
  if (bench.wants('operations')) {
    const afterLogins = await watchGrowth(database);
    const server = await startServer(bench, database, NO_POLL_DELAY);
    results.operations = await operationsOn(bench, server, database, afterLogins);
    await server.stop();
  }
  if (bench.wants('start')) {
    bench.say(`${database.name}: start`);
    results.start = await measureStart(bench, () => startServer(bench, database));
  }
  if (bench.wants('waiting')) {
    bench.say(`${database.name}: waiting logins`);
    results.waiting = await measureWaiting(bench, database);
  }
  return results;
}

async function measureLarge(bench, engine) {
  if (!['scale', 'console'].some(bench.wants)) return {};
  bench.say(`${engine.name}-${bench.options.users}: seeding`);
  const database = await createDatabase(bench, engine, bench.options.users);
  const results = { bytesPerUser: await bytesPerUser(database) };
  const server = await startServer(bench, database, NO_POLL_DELAY);
  if (bench.wants('scale')) results.scale = await operationsOn(bench, server, database);
  if (bench.wants('console')) {
    bench.say(`${database.name}: console`);
    results.console = await measureConsole(bench, server, database);
  }
  await server.stop();
  return results;
}

function operationsOn(bench, provider, database, afterLogins) {
  const { name, numbers } = database;
  bench.say(`${name}: operations`);
  return measureOperations(bench, {
    name,
    provider,
    database,
    afterLogins,
    logIn: serverLogins(provider, numbers),
  });
}
