import type { Pool } from 'pg';
import type { PrismaClient as SharedClient } from '../../generated/sqlite/client.ts';
import {
  complete,
  type ConnectOptions,
  DEFAULT_POOL_SIZE,
  type Driver,
  type Grid,
  type Lane,
  type OpenTransaction,
  type TransactionKind,
} from '../driver.ts';
import type { Value } from '../sql.ts';
import { busyIn, hasRoom, newPool } from './pool.ts';
import { Repeats } from './repeats.ts';
import { ask, PostgresqlChannel } from './statements.ts';
import { OPENINGS, PostgresqlTransaction } from './transaction.ts';
import { describeDatabase, targetOf } from './url.ts';
import { WriteProbe } from './write-probe.ts';

/** No statement changes or locks a row without one of these words, wherever in it. Values are never part of its text. */
const MAY_LOCK = /\b(?:INSERT|UPDATE|DELETE|MERGE|SHARE)\b/i;

class PostgresqlLane extends PostgresqlChannel implements Lane {
  readonly #pool: () => Pool;
  readonly #readOnly: boolean;
  readonly #probe: WriteProbe;
  readonly #repeats = new Repeats();
  readonly #adminRepeats = new Repeats();

  constructor(pool: () => Pool, readOnly: boolean, probe: WriteProbe) {
    super();
    this.#pool = pool;
    this.#readOnly = readOnly;
    this.#probe = probe;
  }

  grid(statement: string, values: Value[]): Promise<Grid> {
    // Behind PgBouncer, only a transaction can have a limit on lock waits and an isolation level of its own.
    return this.repeating(async () =>
      MAY_LOCK.test(statement)
        ? complete(await this.begin('brief'), (open) => open.grid(statement, values))
        : ask(this.#pool(), statement, values),
    );
  }

  async begin(kind: TransactionKind): Promise<OpenTransaction> {
    return new PostgresqlTransaction(
      await this.#pool().connect(),
      OPENINGS[this.#readOnly ? 'snapshot' : kind],
    );
  }

  repeating<Result>(work: () => Promise<Result>, kind: TransactionKind = 'brief'): Promise<Result> {
    // An admin's repeat is long, and would hold up those of logins.
    return (kind === 'brief' ? this.#repeats : this.#adminRepeats).run(work).catch((error: unknown) => {
      this.#probe.note(error);
      throw error;
    });
  }
}

export function connectPostgresql(
  url: string,
  { readOnly = false, isImpatient, poolSize = DEFAULT_POOL_SIZE }: ConnectOptions,
): Driver {
  // A pool that has met a bad port never ends.
  targetOf(url);
  const reservedSize = Math.max(1, Math.round(poolSize / 3));
  const shared = newPool(url, poolSize - reservedSize, isImpatient);
  const reserved = newPool(url, reservedSize, isImpatient);
  const probe = new WriteProbe();
  const ordinary = new PostgresqlLane(() => shared, readOnly, probe);
  return {
    dialect: 'postgresql',
    describe: () => describeDatabase(url),
    probeWrites: () => probe.check(ordinary),
    ordinary,
    finishing: new PostgresqlLane(
      () => (hasRoom(reserved) || !hasRoom(shared) ? reserved : shared),
      readOnly,
      probe,
    ),
    usage: () => ({
      size: poolSize,
      busy: busyIn(shared) + busyIn(reserved),
      waiting: shared.waitingCount + reserved.waitingCount,
    }),
    async newPrismaClient(adapter) {
      const { PrismaClient } = await import('../../generated/postgresql/client.ts');
      // Both clients come from the same models, and SQLite's offers a subset of this one, so queries are typed by it.
      // oxlint-disable-next-line typescript/no-unsafe-type-assertion
      return new PrismaClient({ adapter, errorFormat: 'minimal' }) as unknown as SharedClient;
    },
    async close() {
      await Promise.all([shared.end(), reserved.end()]);
    },
  };
}
