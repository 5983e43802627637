import { AsyncLocalStorage } from 'node:async_hooks';
import type { Store, Transaction } from '../../store/store.ts';
import type { OidcRecord } from '../../store/tables/oidc-records.ts';

/** Someone else was first with a record that these changes rest on. Nothing of them is stored. */
export class LostRace extends Error {
  readonly model: string;
  readonly id: string;

  constructor(model: string, id: string) {
    super(`Another request changed or ended this ${model}`);
    this.model = model;
    this.id = id;
  }
}

export interface ReadRecord extends OidcRecord {
  model: string;
  id: string;
}

/** May run more than once, if its transaction has to be repeated. */
type Write = (transaction: Transaction) => Promise<unknown>;

/** The keys of the adapter's writes. */
export const savingOf = (model: string, id: string): string => `${model} ${id}`;
export const consumingOf = (model: string, id: string): string => `consumed ${model} ${id}`;

const current = new AsyncLocalStorage<Changes>();

/**
 * What oidc-provider reads and writes for one request. The library reads, decides, and writes without looking at the
 * result. Here its writes are gathered and stored all or none, and only if what it changes is still as it was read.
 */
export class Changes {
  readonly #store: Store;
  readonly #writeThrough: boolean;
  readonly #read = new Map<string, ReadRecord>();
  readonly #writes = new Map<string | symbol, Write>();

  /** `writeThrough` is for work that tells others of a write before it returns. */
  constructor(store: Store, { writeThrough = false } = {}) {
    this.#store = store;
    this.#writeThrough = writeThrough;
  }

  static current(): Changes {
    const changes = current.getStore();
    if (!changes) throw new Error("oidc-provider's records can be used only inside Changes.during");
    return changes;
  }

  /** The adapter's calls from inside `work` belong to these changes. */
  during<Result>(work: () => Promise<Result>): Promise<Result> {
    return current.run(this, work);
  }

  noteRead(record: ReadRecord): void {
    const key = `${record.model} ${record.id}`;
    if (!this.#read.has(key)) this.#read.set(key, record);
  }

  asRead(model: string, id: string): ReadRecord | undefined {
    return this.#read.get(`${model} ${id}`);
  }

  allRead(): ReadRecord[] {
    return [...this.#read.values()];
  }

  /** Takes the place of an earlier write with the same `key`. */
  async add(write: Write, key: string | symbol = Symbol()): Promise<void> {
    this.#writes.set(key, write);
    if (this.#writeThrough) await this.commit();
  }

  /** Takes these writes out, for the caller to make them as part of another. */
  withdraw(...keys: string[]): Write {
    const writes = keys.map((key) => {
      const write = this.#writes.get(key);
      if (!write) throw new Error('oidc-provider has not made a write that was expected of it');
      this.#writes.delete(key);
      return write;
    });
    return async (transaction) => {
      for (const write of writes) await write(transaction);
    };
  }

  async commit(): Promise<void> {
    if (this.#writes.size === 0) return;
    try {
      await this.#store.transaction((transaction) => this.writeIn(transaction));
    } finally {
      this.#writes.clear();
    }
  }

  /** Instead of `commit`, for changes that belong to a larger one. */
  async writeIn(transaction: Transaction): Promise<void> {
    for (const write of this.#writes.values()) await write(transaction);
  }
}
