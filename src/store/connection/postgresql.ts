import { Socket } from 'node:net';
import { PrismaPg } from '@prisma/adapter-pg';
import {
  ColumnTypeEnum,
  isDriverAdapterError,
  type SqlQuery,
  type SqlQueryable,
} from '@prisma/driver-adapter-utils';
import type { PrismaClient as SharedClient } from '../generated/sqlite/client.ts';
import { type Channel, type ConnectOptions, type Driver, openTransaction } from './driver.ts';
import { asRows, fieldOf, remembering, type Value } from './sql.ts';

const CONNECT_TIMEOUT_MS = 5000;
/** Longer than the 10 seconds for which the pool keeps an unused connection. */
const SILENCE_MS = 15_000;

const READERS = new Map<number | undefined, (stored: unknown) => unknown>([
  [ColumnTypeEnum.DateTime, (stored) => new Date(String(stored))],
  [ColumnTypeEnum.Int64, Number],
]);

export async function connectPostgresql(
  url: string,
  { readOnly, isImpatient }: ConnectOptions,
): Promise<Driver> {
  const config = {
    connectionString: url,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    stream: () => watchedSocket(isImpatient),
  };
  const adapter = await new PrismaPg(config).connect();
  return {
    ...channelOn(adapter),
    dialect: 'postgresql',
    async begin() {
      const transaction = await adapter
        .startTransaction(readOnly ? 'REPEATABLE READ' : undefined)
        .catch(explained);
      // The adapter's `commit` only gives the connection back.
      return openTransaction(channelOn(transaction), () => transaction.commit());
    },
    async newPrismaClient(factory) {
      const { PrismaClient } = await import('../generated/postgresql/client.ts');
      // Both clients come from the same models, and SQLite's offers a subset of this one, so queries are typed by it.
      // oxlint-disable-next-line typescript/no-unsafe-type-assertion
      return new PrismaClient({ adapter: factory, errorFormat: 'minimal' }) as unknown as SharedClient;
    },
    close: () => adapter.dispose(),
  };
}

function channelOn(queryable: SqlQueryable): Channel {
  return {
    queryable,
    sql: {
      async rows<Row>(statement: string, values: Value[] = []) {
        const { columnNames, columnTypes, rows } = await queryable
          .queryRaw(queryOf(statement, values))
          .catch(explained);
        const entry = (cell: unknown, index: number): [string, unknown] => {
          const read = READERS.get(columnTypes[index]);
          return [fieldOf(columnNames[index] ?? ''), read && cell !== null ? read(cell) : cell];
        };
        return asRows<Row>(rows.map((cells) => Object.fromEntries(cells.map(entry))));
      },
      run: (statement, values = []) => queryable.executeRaw(queryOf(statement, values)).catch(explained),
    },
  };
}

const numbered = remembering((statement) => {
  let count = 0;
  return statement.replaceAll('?', () => `$${++count}`);
});

function queryOf(statement: string, args: Value[]): SqlQuery {
  // Without values, a question mark is part of the statement.
  const sql = args.length > 0 ? numbered(statement) : statement;
  return { sql, args, argTypes: args.map(() => ({ scalarType: 'unknown', arity: 'scalar' })) };
}

/** The adapter's errors keep their words in the cause, for Prisma to phrase. */
function explained(error: unknown): never {
  if (!isDriverAdapterError(error)) throw error;
  const { originalMessage, ...details } = error.cause;
  throw new Error(originalMessage ?? Object.values(details).filter(Boolean).map(String).join(' '));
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
