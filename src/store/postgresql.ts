import { Socket } from 'node:net';
import { PrismaPg } from '@prisma/adapter-pg';
import type { ConnectOptions } from './database.ts';
import { PrismaClient } from './generated/postgresql/client.ts';
import type { PrismaClient as SharedClient } from './generated/sqlite/client.ts';

const CONNECT_TIMEOUT_MS = 5000;
/** Longer than the 10 seconds for which the pool keeps an unused connection. */
const SILENCE_MS = 15_000;

export function connectPostgresql(url: string, { isImpatient }: ConnectOptions = {}): SharedClient {
  const adapter = new PrismaPg({
    connectionString: url,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    stream: () => watchedSocket(isImpatient),
  });
  // Both clients come from the same models, and SQLite's offers a subset of this one, so queries are typed by it.
  // oxlint-disable-next-line typescript/no-unsafe-type-assertion
  return new PrismaClient({ adapter, errorFormat: 'minimal' }) as unknown as SharedClient;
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
