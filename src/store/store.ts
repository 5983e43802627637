import { errorCodeOf, messageOf } from '../basics/system-error.ts';
import { connect, type Connection, type Database, type Dialect, lock } from './connection/database.ts';
import { migrate } from './connection/migrations.ts';
import { ApiTokens } from './tables/api-tokens.ts';
import { Attempts } from './tables/attempts.ts';
import { type AuditListener, AuditLog, type NewAuditRecord } from './tables/audit-log.ts';
import { Clients } from './tables/clients.ts';
import { Counters } from './tables/counters.ts';
import { EvidenceLocker } from './tables/evidence.ts';
import { Jobs } from './tables/jobs.ts';
import { Logouts } from './tables/logouts.ts';
import { OidcRecords } from './tables/oidc-records.ts';
import { SigningKeys } from './tables/signing-keys.ts';
import { FormerPins } from './tables/users/former-pins.ts';
import { Groups } from './tables/users/groups.ts';
import { RefusedSerials } from './tables/users/refused-serials.ts';
import { UserBatches } from './tables/users/user-batches.ts';
import { Users } from './tables/users/users.ts';
import { unlockVault, type Vault, WrongSecretKeyError } from './vault.ts';

const TRANSACTION_TIMEOUT_MS = 20_000;
const MAX_PAUSE_WITH_LOCK = '15s';
const NO_SQLITE_BINARY = `SQLite's driver has no binary that fits this Node.js: its install script did not run, or Node.js has changed since.
Run \`npm rebuild better-sqlite3 --ignore-scripts=false\` in the project that has mobileid-oidc, after
\`npm install-scripts approve better-sqlite3\` if npm blocks it. For a global install, add \`--global --allow-scripts=better-sqlite3\`.`;

/** Every query there is. Each method is atomic by itself; several become so in a transaction. */
export class Tables {
  readonly attempts: Attempts;
  readonly audit: AuditLog;
  readonly clients: Clients;
  readonly apiTokens: ApiTokens;
  readonly counters: Counters;
  readonly evidence: EvidenceLocker;
  readonly groups: Groups;
  readonly formerPins: FormerPins;
  readonly jobs: Jobs;
  readonly logouts: Logouts;
  readonly oidcRecords: OidcRecords;
  readonly refusedSerials: RefusedSerials;
  readonly signingKeys: SigningKeys;
  readonly userBatches: UserBatches;
  readonly users: Users;

  constructor(database: Database, vault: Vault, audited: AuditListener, dialect: Dialect) {
    this.attempts = new Attempts(database.sql, vault, dialect);
    this.audit = new AuditLog(database, audited);
    this.clients = new Clients(database);
    this.apiTokens = new ApiTokens(database);
    this.counters = new Counters(database.sql);
    this.evidence = new EvidenceLocker(database);
    this.groups = new Groups(database);
    this.formerPins = new FormerPins(database);
    this.jobs = new Jobs(database);
    this.logouts = new Logouts(database);
    this.oidcRecords = new OidcRecords(database.sql, vault);
    this.refusedSerials = new RefusedSerials(database);
    this.signingKeys = new SigningKeys(database, vault);
    this.userBatches = new UserBatches(database, dialect, audited);
    this.users = new Users(database);
  }
}

export class Transaction extends Tables {
  /** Makes other transactions that ask for the same name, on any instance, wait until this one ends. */
  readonly lock: (name: string) => Promise<void>;

  constructor(database: Database, vault: Vault, audited: AuditListener, dialect: Dialect) {
    super(database, vault, audited, dialect);
    this.lock = (name) => lock(database, dialect, name, MAX_PAUSE_WITH_LOCK);
  }
}

export class Store extends Tables {
  readonly vault: Vault;
  /** Hear of each audit record that this process has committed. */
  readonly auditListeners: Set<AuditListener>;
  readonly #connection: Connection;

  constructor(connection: Connection, vault: Vault) {
    const listeners = new Set<AuditListener>();
    super(
      connection.database,
      vault,
      (record) => listeners.forEach((listener) => listener(record)),
      connection.dialect,
    );
    this.vault = vault;
    this.auditListeners = listeners;
    this.#connection = connection;
  }

  /** `work` must use only the tables it is given: on SQLite, the store's own wait until the transaction ends. */
  async transaction<Result>(
    work: (transaction: Transaction) => Promise<Result>,
    timeoutMs = TRANSACTION_TIMEOUT_MS,
  ): Promise<Result> {
    const { dialect } = this.#connection;
    const audited: NewAuditRecord[] = [];
    const result = await this.#connection.transaction(
      (database) => work(new Transaction(database, this.vault, (record) => audited.push(record), dialect)),
      timeoutMs,
    );
    for (const listener of this.auditListeners) audited.forEach((record) => listener(record));
    return result;
  }

  /** A read-only server, such as the former primary after a failover, answers but can serve no login. */
  isUsable(): Promise<boolean> {
    const { database, dialect } = this.#connection;
    const writable = dialect === 'postgresql' ? "WHERE current_setting('transaction_read_only') = 'off'" : '';
    return database.sql.rows(`SELECT id FROM installation ${writable}`).then(
      (rows) => rows.length > 0,
      () => false,
    );
  }

  close(): Promise<void> {
    return this.#connection.close();
  }
}

/** Connects, migrates and unlocks. With a wrong key, the migrations are undone. */
export async function openStore(url: string, secretKey: string): Promise<Store> {
  let connection: Connection | undefined;
  let migrated = false;
  try {
    connection = await connect(url, { isImpatient: () => migrated });
    const { dialect } = connection;
    const vault = await connection.transaction(async (transaction) => {
      await migrate(transaction, dialect);
      return unlockVault(transaction, secretKey);
    });
    migrated = true;
    return new Store(connection, vault);
  } catch (cause) {
    await connection?.close().catch(() => {});
    if (cause instanceof WrongSecretKeyError) throw cause;
    if (errorCodeOf(cause) === 'ERR_DLOPEN_FAILED' || messageOf(cause).includes('the bindings file'))
      throw new Error(NO_SQLITE_BINARY, { cause });
    const reason = messageOf(cause).trim() || errorCodeOf(cause);
    throw new Error(`Cannot open the database that DATABASE_URL names: ${reason}`, { cause });
  }
}
