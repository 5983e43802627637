import { addClient } from '../../dist/directory/clients/clients.js';
import { openStore } from '../../dist/store/store.js';
import { CLIENT } from '../load/client.js';
import { SECRET_KEY } from '../processes/servers.js';
import { numberOf, seed } from './seed.js';

/** More than log in during a run, so that a large database is not read from a warm corner. */
const MAX_PHONES = 5000;

/** A database with that many users. `numbers` are spread over them all, and pinned to their phones' serials. */
export async function createDatabase(
  { simulator },
  engine,
  { name: purpose, users, phones = Math.min(users, MAX_PHONES) },
) {
  const name = `${engine.name}-${purpose}`;
  const url = await engine.create(name);
  await install(url);

  // The prime puts them in no order.
  const numbers = Array.from({ length: phones }, (_, n) =>
    numberOf(((n * 7919) % phones) * Math.floor(users / phones)),
  );
  const serials = await simulator.ask('serials', numbers);
  const pins = numbers.map((number, n) => `('${number}', '${serials[n]}')`).join(', ');

  const connected = async (work) => {
    const connection = await engine.connect(url);
    return work(connection).finally(connection.close);
  };
  const [admin] = await connected(async (connection) => {
    await seed(connection, engine.sql, users);
    await connection.run(`WITH pins (number, serial) AS (VALUES ${pins})
      UPDATE users SET serial = pins.serial FROM pins WHERE msisdn = pins.number`);
    return connection.rows(`SELECT id, msisdn, email FROM users WHERE msisdn = '${numberOf(0)}'`);
  });
  const rows = (sql) => connected((connection) => connection.rows(sql));
  return { name, url, users, numbers, admin, cpuMs: engine.cpuMs, rows, sizes: () => rows(engine.sql.sizes) };
}

async function install(url) {
  const store = await openStore(url, SECRET_KEY);
  const directory = { store, clock: () => new Date(), actor: { name: 'cli:bench' } };
  await addClient(directory, { id: CLIENT.id, secret: CLIENT.secret, redirectUris: [CLIENT.redirectUri] });
  await store.close();
}
