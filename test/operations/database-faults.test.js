import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { LEASE_MS } from '../../src/login/attempt/pace.ts';
import { runCommand } from '../support/command.js';
import { describeEachDatabase, newPostgresql, runSql, SECRET_KEY } from '../support/databases.js';
import { describeNeeding } from '../support/prerequisites.js';
import { newNumber, useStack } from '../support/stack.js';
import { temporaryFolder } from '../support/temporary-folder.js';
import { waitFor } from '../support/wait-for.js';

async function ask(stack, path) {
  const answer = await fetch(stack.issuer + path);
  return { code: answer.status, ...(await answer.json()) };
}

async function waitingLogin(stack, { pinned = false } = {}) {
  const number = newNumber();
  await stack.addUser({ number, serial: pinned ? stack.phone(number).serialNumber : undefined });
  const login = { number, phone: stack.phone(number), ...(await stack.begin(number)) };
  await waitFor(() => login.phone.statusQueries > 0);
  return login;
}

/** A step that the fault cut short is taken again when its lease has run out. */
async function expectToFinish(stack, { number, phone, visitor, request, page }) {
  stack.clock.advance(LEASE_MS);
  const { callback } = await visitor.outcome(page);
  expect((await request.finish(callback)).claims().phone_number).toBe(number);
  expect(await stack.loginRecords(number)).toMatchObject([{ outcome: 'success' }]);
  expect(phone.received).toBe(1);
}

/** Passes connections on to PostgreSQL, until the network loses them: nothing arrives, and neither end is told. */
async function startRelay(database) {
  const url = new URL(database);
  const [port, sockets] = [Number(url.port), []];
  let silent = false;
  const server = createServer((near) => {
    const ends = silent ? [near] : [near, connect(port, '127.0.0.1')];
    for (const socket of ends) sockets.push(socket.on('error', () => {}));
    if (!silent) near.pipe(ends[1]).pipe(near);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  url.port = server.address().port;
  return {
    url: url.href,
    fallSilent() {
      silent = true;
      for (const socket of sockets) socket.unpipe();
    },
    /** The old connections stay lost, as after a failover. */
    takeNewConnections: () => (silent = false),
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

describeEachDatabase('a table that cannot be written', (newDatabase) => {
  const stack = useStack(async () => ({ database: await newDatabase() }));

  async function whileFailing(write, table, work) {
    const url = stack.environment.DATABASE_URL;
    const trigger = `CREATE TRIGGER fault BEFORE ${write} ON ${table}`;
    const [create, drop] = url.startsWith('file:')
      ? [`${trigger} BEGIN SELECT RAISE(ABORT, 'disk full'); END`, 'DROP TRIGGER fault']
      : [
          `CREATE FUNCTION fault() RETURNS trigger AS $$ BEGIN RAISE 'disk full'; END $$ LANGUAGE plpgsql;
           ${trigger} EXECUTE FUNCTION fault()`,
          'DROP FUNCTION fault CASCADE',
        ];
    // SQLite's wait for a lock blocks this process, so the service could not finish a transaction meanwhile.
    const run = (sql) =>
      url.startsWith('file:') ? stack.restart({}, () => runSql(url, sql)) : runSql(url, sql);
    await run(create);
    try {
      await work();
    } finally {
      await run(drop);
    }
  }

  test('an attempt that cannot be stored rings no phone', async () => {
    const number = await stack.addUser();
    const { visitor, page } = await stack.arrive();
    await whileFailing('INSERT', 'attempts', async () => {
      expect(await visitor.submit(page, number)).toMatchObject({ status: 500, problem: 'server_error' });
    });
    expect(stack.phone(number).received).toBe(0);
    expect((await stack.signIn(number)).claims.phone_number).toBe(number);
  });

  test.each([
    ['its pin', 'UPDATE', 'users'],
    ['its evidence', 'INSERT', 'evidence'],
    ['the record of its pin', 'INSERT', 'audit_records'],
  ])('a signature approves nothing until %s is stored', async (_name, write, table) => {
    const login = await waitingLogin(stack);
    await whileFailing(write, table, async () => {
      stack.logged.length = 0;
      login.phone.approve();
      await waitFor(() => stack.logged.some(({ msg }) => msg === 'A step of a login failed'));
      expect((await login.visitor.status(login.page)).state).toBe('waiting');
      expect((await stack.store.users.getByNumber(login.number)).pin).toBeNull();
    });
    await expectToFinish(stack, login);
  });

  test('nobody is let in without an audit record', async () => {
    // Pinned already, since a first pin has a record of its own and would fail earlier.
    const login = await waitingLogin(stack, { pinned: true });
    await whileFailing('INSERT', 'audit_records', async () => {
      login.phone.approve();
      expect(await login.visitor.outcome(login.page)).toMatchObject({ status: 500, problem: 'server_error' });
    });
    await expectToFinish(stack, login);
  });

  test('a code that cannot be marked as used gives no tokens', async () => {
    const { phone, visitor, request, page, number } = await waitingLogin(stack);
    phone.approve();
    const { callback } = await visitor.outcome(page);
    await whileFailing('UPDATE', 'oidc_records', async () => {
      await expect(request.finish(callback)).rejects.toMatchObject({ cause: { status: 500 } });
    });
    expect((await request.finish(callback)).claims().phone_number).toBe(number);
  });
});

describeNeeding(['postgresql'], 'PostgreSQL', () => {
  let database, relay;
  const stack = useStack(async () => {
    database = await newPostgresql();
    relay = await startRelay(database);
    return { database: relay.url };
  });
  afterAll(() => relay.close());

  async function setReadOnly(value) {
    const [server, name] = [process.env.TEST_POSTGRESQL_URL, new URL(database).pathname.slice(1)];
    await runSql(`${server}/postgres`, `ALTER DATABASE ${name} SET default_transaction_read_only = ${value}`);
    const dropped = `SELECT pg_terminate_backend(pid, 30000) FROM pg_stat_activity WHERE datname = '${name}'`;
    await runSql(`${server}/postgres`, dropped);
  }

  test('while it is read-only, the instance is not ready, rings no phone and lets nobody in', async () => {
    const [login, number, arrival] = [await waitingLogin(stack), await stack.addUser(), await stack.arrive()];
    await setReadOnly(true);
    try {
      login.phone.approve();
      await waitFor(async () => (await login.visitor.open(login.page.url)).reference);
      expect(await ask(stack, '/readyz')).toMatchObject({ code: 503, database: 'down' });
      expect((await arrival.visitor.submit(arrival.page, number)).status).toBe(500);
      expect((await login.visitor.status(login.page)).state).toBe('waiting');
    } finally {
      await setReadOnly(false);
    }
    await waitFor(async () => (await ask(stack, '/readyz')).code === 200);
    await expectToFinish(stack, login);
    expect(stack.phone(number).received).toBe(0);
  });

  // One test for both sides, since each waits out the real 15 seconds.
  test('when the network falls silent, requests end, and the locks of whoever was cut off are freed', async () => {
    const login = await waitingLogin(stack);
    const [number, arrival] = [await stack.addUser(), await stack.arrive()];
    let cutOff;
    await new Promise((resolve) => {
      const holdingTheLock = async (transaction) => {
        await transaction.lock(`number ${number}`);
        relay.fallSilent();
        resolve();
        await transaction.counters.add('never committed', stack.clock(), 60_000);
      };
      cutOff = stack.store.transaction(holdingTheLock, 600_000).catch((error) => error);
    });
    login.phone.approve();

    const [submitted, ready, alive] = await Promise.all([
      arrival.visitor.submit(arrival.page, number),
      ask(stack, '/readyz'),
      ask(stack, '/healthz'),
    ]);
    expect([submitted.status, ready.code, alive.code]).toEqual([500, 503, 200]);
    expect(await cutOff).toMatchObject({ message: expect.stringContaining('did not answer') });

    relay.takeNewConnections();
    await waitFor(async () => (await ask(stack, '/readyz')).code === 200);
    expect(stack.phone(number).received).toBe(0);
    expect((await stack.signIn(number)).claims.phone_number).toBe(number);
    await expectToFinish(stack, login);
    expect(await stack.store.counters.get('never committed', stack.clock())).toBe(0);
  });
});

describe('SQLite', () => {
  const stack = useStack();

  test('the command line writes while logins run, nothing of either is lost, and its changes count at once', async () => {
    const env = { DATABASE_URL: stack.environment.DATABASE_URL, SECRET_KEY };
    const imported = Array.from({ length: 500 }, newNumber);
    const file = join(temporaryFolder(), 'people.csv');
    writeFileSync(file, ['number', ...imported].join('\n'));
    const [disabled, regular] = [await waitingLogin(stack), await stack.addUser()];

    const commands = { ended: false };
    const results = Promise.all([
      runCommand(['users', 'import', file], { env }),
      runCommand(['users', 'disable', disabled.number], { env }),
    ]).finally(() => (commands.ended = true));
    let logins = 0;
    for (; !commands.ended; logins++) expect((await stack.signIn(regular)).claims.phone_number).toBe(regular);
    expect(await results).toMatchObject([{ code: 0 }, { code: 0 }]);

    expect(await stack.loginRecords(regular)).toHaveLength(logins);
    expect(stack.phone(regular).received).toBe(logins);
    expect(await runSql(env.DATABASE_URL, 'SELECT count(*) AS users FROM users')).toEqual([{ users: 502 }]);
    expect((await stack.signIn(imported.at(-1))).claims.phone_number).toBe(imported.at(-1));
    disabled.phone.approve();
    expect((await disabled.visitor.outcome(disabled.page)).error).toBe('not_allowed');
    expect(stack.logged.filter(({ level }) => level === 'error')).toEqual([]);
  });
});
