import { errorCodeOf, messageOf } from '../basics/system-error.ts';
import { connect } from './connection/database.ts';
import {
  complete,
  type Driver,
  type Lane,
  LONGEST_TRANSACTION_MS,
  type PoolUsage,
} from './connection/driver.ts';
import { migrate } from './connection/migrations.ts';
import { PrismaClients } from './connection/models.ts';
import {
  AdminTables,
  AdminTransaction,
  PlainTransaction,
  type Tables,
  type Transaction,
} from './table-sets.ts';
import type { AuditListener, NewAuditRecord } from './tables/audit-log.ts';
import { unlockVault, type Vault, WrongSecretKeyError } from './vault.ts';

export type { AdminTables, AdminTransaction, Tables, Transaction };

const TIMEOUTS_MS = { admin: 20_000, bulk: LONGEST_TRANSACTION_MS };
const NO_SQLITE_BINARY = `SQLite's driver has no binary that fits this Node.js: its install script did not run, or Node.js has changed since.
Run \`npm rebuild better-sqlite3 --ignore-scripts=false\` in the project that has mobileid-oidc, after
\`npm install-scripts approve better-sqlite3\` if npm blocks it. For a global install, add \`--global --allow-scripts=better-sqlite3\`.`;

interface Shared {
  driver: Driver;
  prisma: PrismaClients;
  vault: Vault;
  auditListeners: Set<AuditListener>;
}

export class Store extends AdminTables {
  readonly vault: Vault;
  /** Hear of each audit record that this process has committed. */
  readonly auditListeners: Set<AuditListener>;
  /** For the steps of attempts whose phone has rung. Its plain SQL never queues behind other traffic. */
  readonly finishing: Store;
  readonly #driver: Driver;
  readonly #prisma: PrismaClients;
  readonly #lane: Lane;

  constructor(shared: Shared, lane: Lane) {
    const { driver, prisma, vault, auditListeners } = shared;
    const audited: AuditListener = (record) => auditListeners.forEach((listener) => listener(record));
    super({ sql: lane, dialect: driver.dialect, vault, audited }, prisma.models);
    this.vault = vault;
    this.auditListeners = auditListeners;
    this.finishing = lane === driver.finishing ? this : new Store(shared, driver.finishing);
    this.#driver = driver;
    this.#prisma = prisma;
    this.#lane = lane;
  }

  /**
   * A few statements in plain SQL. Rather than wait long for a lock, it is rolled back and `work` runs again. `work` must
   * use only the tables it is given: the store's own do not see its writes, and may wait for it to end.
   */
  transaction<Result>(
    work: (transaction: Transaction) => Promise<Result>,
    timeoutMs?: number,
  ): Promise<Result> {
    const { dialect } = this.#driver;
    return this.#lane.repeating(() =>
      this.#announcing(async (audited) =>
        complete(
          await this.#lane.begin('brief'),
          (sql) => work(new PlainTransaction({ sql, dialect, vault: this.vault, audited })),
          timeoutMs,
        ),
      ),
    );
  }

  /** The same for an admin's change, which may use Prisma's models. An import is `bulk`. */
  adminTransaction<Result>(
    work: (transaction: AdminTransaction) => Promise<Result>,
    kind: 'admin' | 'bulk' = 'admin',
  ): Promise<Result> {
    const { dialect, ordinary } = this.#driver;
    return ordinary.repeating(
      () =>
        this.#announcing((audited) =>
          this.#prisma.transaction(
            kind,
            (sql, models) => work(new AdminTransaction({ sql, dialect, vault: this.vault, audited }, models)),
            TIMEOUTS_MS[kind],
          ),
        ),
      kind,
    );
  }

  /** On SQLite: the one writer and its queue. */
  poolUsage(): PoolUsage {
    return this.#driver.usage();
  }

  /** A read-only server, such as the former primary after a failover, answers but can serve no login. */
  isUsable(): Promise<boolean> {
    const { dialect } = this.#driver;
    const writable = dialect === 'postgresql' ? "WHERE current_setting('transaction_read_only') = 'off'" : '';
    return this.#lane.rows(`SELECT id FROM installation ${writable}`).then(
      (rows) => rows.length > 0,
      () => false,
    );
  }

  async close(): Promise<void> {
    await this.#prisma.close();
    await this.#driver.close();
  }

  /** Listeners hear of a transaction's audit records once it is committed. */
  async #announcing<Result>(transact: (audited: AuditListener) => Promise<Result>): Promise<Result> {
    const records: NewAuditRecord[] = [];
    const result = await transact((record) => records.push(record));
    for (const listener of this.auditListeners) records.forEach((record) => listener(record));
    return result;
  }
}

/** Connects, migrates and unlocks. With a wrong key, the migrations are undone. */
export async function openStore(url: string, secretKey: string, poolSize?: number): Promise<Store> {
  let driver: Driver | undefined;
  let migrated = false;
  try {
    driver = await connect(url, { poolSize, isImpatient: () => migrated });
    const { dialect } = driver;
    const vault = await complete(await driver.ordinary.begin('maintenance'), async (transaction) => {
      await migrate(transaction, dialect);
      return unlockVault(transaction, secretKey);
    });
    migrated = true;
    return new Store(
      { driver, prisma: new PrismaClients(driver), vault, auditListeners: new Set() },
      driver.ordinary,
    );
  } catch (cause) {
    await driver?.close().catch(() => {});
    if (cause instanceof WrongSecretKeyError) throw cause;
    if (errorCodeOf(cause) === 'ERR_DLOPEN_FAILED' || messageOf(cause).includes('the bindings file'))
      throw new Error(NO_SQLITE_BINARY, { cause });
    const reason = messageOf(cause).trim() || errorCodeOf(cause);
    throw new Error(`Cannot open the database that DATABASE_URL names: ${reason}`, { cause });
  }
}
