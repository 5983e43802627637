import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { addClient } from '../../src/directory/clients/clients.ts';
import { startSimulator } from '../../src/simulator/simulator.ts';
import { openStore } from '../../src/store/store.ts';
import { connectApplication } from '../support/application.js';
import { startCommand } from '../support/command.js';
import { newPostgresql, runSql, SECRET_KEY } from '../support/databases.js';
import { freePort, startPostgresql } from '../support/postgresql.js';
import { newNumber } from '../support/stack.js';
import { temporaryFolder } from '../support/temporary-folder.js';
import { Visitor } from '../support/visitor.js';
import { passOn, startFront } from './mobile-id-front.js';

/** Nothing listens here: each request is routed to an instance. */
const ISSUER = 'http://127.0.0.1:1';

/** One `serve` process, on a port that it keeps over restarts. */
class Instance {
  running = false;

  constructor(env) {
    this.env = env;
    this.url = `http://127.0.0.1:${env.PORT}`;
  }

  async start() {
    this.command = startCommand(['serve'], { env: this.env });
    await this.command.printed(/"Ready"/);
    this.running = true;
  }

  async stop(signal) {
    this.running = false;
    return this.command?.stop(signal);
  }

  async get(path) {
    const answer = await fetch(this.url + path);
    return { code: answer.status, ...(await answer.json()) };
  }

  get errors() {
    return this.command.output.stdout.split('\n').filter((line) => line.includes('"level":"error"'));
  }
}

/** Two processes, started together on an empty database of a PostgreSQL server of their own. */
export class Cluster {
  instances = [];
  #requests = 0;
  #browsers = 0;

  async start(settings) {
    const folder = temporaryFolder();
    chmodSync(folder, 0o711);
    this.postgresql = await startPostgresql(join(folder, 'postgresql'));
    this.database = await newPostgresql(this.postgresql.url);
    this.simulator = await startSimulator({ folder });
    this.front = Object.assign(await startFront(folder), { target: this.simulator.url });
    const env = {
      ...this.simulator.settings,
      MID_URL: this.front.url,
      ISSUER,
      DATABASE_URL: this.database,
      SECRET_KEY,
      TRUST_PROXY: '127.0.0.1',
      ENROLLMENT: 'open',
      MID_FIRST_POLL_MS: '0',
      MID_POLL_MS: '100',
      ...settings,
    };
    const ports = await Promise.all([freePort(), freePort()]);
    // The service ignores the password, which tells the front who is asking.
    this.instances = ports.map(
      (port) => new Instance({ ...env, PORT: `${port}`, MID_AP_PASSWORD: `port-${port}` }),
    );
    await this.startInstances();

    this.store = await openStore(this.database, SECRET_KEY);
    this.directory = { store: this.store, clock: () => new Date(), actor: { name: 'test' } };
    const [id, redirectUri] = ['shop', 'https://shop.example/callback'];
    const { secret } = await addClient(this.directory, { id, redirectUris: [redirectUri] });
    this.connect = () =>
      connectApplication({ issuer: ISSUER, route: this.inTurn() }, { id, secret, redirectUri });
    this.application = await this.connect();
  }

  /** Those that are not running, all at the same moment. */
  async startInstances() {
    await Promise.all(this.instances.filter(({ running }) => !running).map((instance) => instance.start()));
  }

  /** A route that sends each request to another instance than the one before. */
  inTurn() {
    let turn = this.#requests++;
    return (url) => {
      const running = this.instances.filter((instance) => instance.running);
      return url.replace(ISSUER, running[turn++ % running.length].url);
    };
  }

  /** Keeps back the answer to the next signature request, after the phone has rung. */
  holdNextSignature() {
    return new Promise((resolve) => {
      this.front.answers.signature = (exchange) => {
        this.front.answers.signature = undefined;
        const sender = this.instances.find(({ env }) => exchange.asked.includes(env.MID_AP_PASSWORD));
        resolve({ sender, letGo: () => passOn(exchange) });
      };
    });
  }

  sql(statement) {
    return runSql(this.database, statement);
  }

  newPhone(options) {
    const phone = this.simulator.phone(newNumber());
    phone.configure({ keyType: 'ec', ...options });
    return phone;
  }

  /** A new browser at the form. Unless told otherwise, it has an address of its own. */
  async arrive({ address = `2001:db8:${++this.#browsers}::1`, application = this.application } = {}) {
    const headers = { 'x-forwarded-for': address };
    const visitor = new Visitor({ issuer: ISSUER, route: this.inTurn(), headers });
    const request = await application.begin();
    return { visitor, request, form: await visitor.open(request.url) };
  }

  async begin(phone, options) {
    const arrival = await this.arrive(options);
    return { ...arrival, phone, page: await arrival.visitor.submit(arrival.form, phone.number) };
  }

  /** Gives the tokens, or nothing if the login ends on one of our pages. */
  async finish({ visitor, request, page }) {
    const { callback } = await visitor.outcome(page);
    return callback?.searchParams.has('code') ? request.finish(callback) : undefined;
  }

  async reasonsOf({ number }) {
    return (await this.store.audit.list({ event: 'login', msisdn: number }, 100)).map(({ reason }) => reason);
  }

  async close() {
    await Promise.all(this.instances.map((instance) => instance.stop('SIGKILL')));
    await Promise.all([this.store?.close(), this.front?.close(), this.simulator?.close()]);
    this.postgresql?.stop();
  }
}
