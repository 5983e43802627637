import { Socket } from 'node:net';
import { Client, type ClientConfig, Pool } from 'pg';
import type { ConnectOptions } from '../driver.ts';
import { readers } from './statements.ts';

const CONNECT_TIMEOUT_MS = 5000;
/** Longer than the 10 seconds for which the pool keeps an unused connection. */
const SILENCE_MS = 15_000;
/** PgBouncer keeps these two for each of its clients. All else is set in each transaction. */
const SESSION = "SET DateStyle = 'ISO, MDY'; SET TimeZone = 'UTC'";

/** When pg gives up by itself, as for a missing password, its socket would keep the process alive for a minute. */
class TidyClient extends Client {
  constructor(config?: ClientConfig) {
    super(config);
    this.connection.once('error', () => this.connection.stream.destroy());
  }
}

export function newPool(url: string, size: number, isImpatient: ConnectOptions['isImpatient']): Pool {
  const pool = new Pool({
    Client: TidyClient,
    connectionString: url,
    max: size,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    types: readers(),
    stream: () => watchedSocket(isImpatient),
    // oxlint-disable-next-line typescript/no-misused-promises -- the pool awaits it, though its types do not say so
    onConnect: (client) => client.on('error', ignore).query(SESSION),
  });
  return pool.on('error', ignore);
}

/** A lost connection fails its next query, and the pool drops it. Without a listener it would end the process. */
function ignore(): void {}

export function hasRoom(pool: Pool): boolean {
  return busyIn(pool) + pool.waitingCount < pool.options.max;
}

export function busyIn(pool: Pool): number {
  return pool.totalCount - pool.idleCount;
}

/**
 * pg's `query_timeout` leaves the connection open. It could go back to the pool with its transaction unfinished, and
 * later writes would join that one and vanish with it.
 */
function watchedSocket(isImpatient: ConnectOptions['isImpatient']): Socket {
  const socket = new Socket();
  return socket.setTimeout(SILENCE_MS, () => {
    if (isImpatient?.())
      socket.destroy(new Error(`PostgreSQL did not answer for ${SILENCE_MS / 1000} seconds`));
  });
}
