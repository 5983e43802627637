import type { SqlDriverAdapterFactory } from '@prisma/driver-adapter-utils';
import type { PrismaClient } from '../generated/sqlite/client.ts';
import type { Sql, Value } from './sql.ts';

export type Dialect = 'sqlite' | 'postgresql';

export const DEFAULT_POOL_SIZE = 10;
/** The longest that a transaction of the service may take, which is an import's. */
export const LONGEST_TRANSACTION_MS = 240_000;
/** How long a write keeps trying for a lock. It outlasts any import. */
export const PATIENCE_MS = LONGEST_TRANSACTION_MS + 60_000;

/**
 * - `read`: the database must be set up, but need not be writable.
 * - `change`: it must be both.
 * - `create`: it is set up if it is not.
 */
export type Access = 'read' | 'change' | 'create';

export interface ConnectOptions {
  /** `create` unless given. */
  access?: Access;
  /** A transaction sees the database as it was at one moment, and holds up no writer. */
  readOnly?: boolean;
  /** While this gives true, a server that stays silent is given up. Otherwise a query may take as long as it needs. */
  isImpatient?: () => boolean;
  /** The most connections to PostgreSQL. */
  poolSize?: number;
}

/**
 * - `brief`: a few statements. It gives way to whoever holds a lock, and may share its commit.
 * - `admin`: waits longer for a lock than a brief one, so it is not the one to give way.
 * - `bulk`: an admin's, with more memory.
 * - `maintenance`: on the whole database, with no limit on its time.
 */
export type TransactionKind = 'brief' | 'admin' | 'bulk' | 'maintenance';

export interface PoolUsage {
  size: number;
  busy: number;
  waiting: number;
}

export interface Grid {
  columns: string[];
  rows: unknown[][];
  changed: number;
}

/** Where statements run: inside one transaction, or each by itself. */
export interface Channel extends Sql {
  /** For statements that Prisma wrote, with the database's own marks for values. */
  grid(statement: string, values: Value[]): Promise<Grid>;
}

/** Refuses every query once it has ended. */
export interface OpenTransaction extends Channel {
  /** Takes the locks in this order. Other transactions that ask for one of the names wait until this one ends. */
  lock(...names: string[]): Promise<void>;
  commit(): Promise<void>;
  /** Never fails, and does nothing if the transaction has ended. */
  rollback(): Promise<void>;
}

/** A way into the database, with its own place in the queue. */
export interface Lane extends Channel {
  begin(kind: TransactionKind): Promise<OpenTransaction>;
  /** Runs `work` again if it gave way to another transaction. */
  repeating<Result>(work: () => Promise<Result>, kind?: TransactionKind): Promise<Result>;
}

/** What differs between the databases. */
export interface Driver {
  dialect: Dialect;
  /** Which database this is, for a message. */
  describe(): string;
  /** Fails if a write would. It needs the tables, but commits nothing and waits for no lock. */
  probeWrites(): Promise<void>;
  ordinary: Lane;
  /** Never queues behind the ordinary lane. */
  finishing: Lane;
  usage(): PoolUsage;
  newPrismaClient(adapter: SqlDriverAdapterFactory): Promise<PrismaClient>;
  close(): Promise<void>;
}

export class TransactionEndedError extends Error {
  constructor() {
    super('The transaction has ended');
  }
}

/** Commits if `work` succeeds. After `timeoutMs` it is rolled back, and `work` fails at its next query. */
export async function complete<Open extends OpenTransaction, Result>(
  open: Open,
  work: (open: Open) => Promise<Result>,
  timeoutMs?: number,
): Promise<Result> {
  const timer = timeoutMs === undefined ? undefined : setTimeout(() => void open.rollback(), timeoutMs);
  try {
    const result = await work(open);
    await open.commit();
    return result;
  } catch (error) {
    await open.rollback();
    throw error;
  } finally {
    clearTimeout(timer);
  }
}
