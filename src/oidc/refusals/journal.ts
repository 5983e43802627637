import { setTimeout as sleep } from 'node:timers/promises';
import type { Client } from '../../directory/clients/clients.ts';
import {
  combined,
  type RecentRefusal,
  recentRefusals,
  storeRefusals,
} from '../../directory/clients/recent-refusals.ts';
import type { Login } from '../../login/login.ts';
import type { Refusal } from './refusal.ts';

const CLIENTS_PER_ROUND = 20;
/** A stop does not wait for an import, or for a database that is gone. */
const LAST_ROUND_MS = 1000;

type Batch = [clientId: string, refusals: RecentRefusal[]][];

/** Keeps refusals for their clients' pages. A request only counts in memory, and a round stores them in one commit. */
export class RefusalJournal {
  readonly #parts: Pick<Login, 'store' | 'clock' | 'log'>;
  readonly #unstored = new Map<string, RecentRefusal[]>();
  #storing: Batch = [];
  #round: Promise<void> | undefined;
  #failing = false;

  constructor(parts: Pick<Login, 'store' | 'clock' | 'log'>) {
    this.#parts = parts;
  }

  note({ client, level, ...refusal }: Refusal): void {
    if (client === undefined || level !== 'warn') return;
    this.#add(client, [{ ...refusal, count: 1, lastAt: this.#parts.clock().getTime() }]);
  }

  /** What this instance refused shows at once, and what others did after their next round. */
  recent(client: Client): Promise<RecentRefusal[]> {
    const unstored = [...this.#unstored, ...this.#storing].flatMap(([id, list]) =>
      id === client.id ? list : [],
    );
    return recentRefusals(this.#parts.store, client, unstored, this.#parts.clock());
  }

  /** Does nothing while the last round still waits for the database. */
  startRound(): void {
    if (this.#unstored.size > 0) this.#round ??= this.#store().finally(() => (this.#round = undefined));
  }

  async close(): Promise<void> {
    const last = async (): Promise<void> => {
      await this.#round;
      this.startRound();
      await this.#round;
    };
    await Promise.race([last(), sleep(LAST_ROUND_MS, undefined, { ref: false })]);
  }

  #add(clientId: string, refusals: RecentRefusal[]): void {
    this.#unstored.set(clientId, combined([...refusals, ...(this.#unstored.get(clientId) ?? [])]));
  }

  async #store(): Promise<void> {
    const { store, clock, log } = this.#parts;
    // Sorted, so that all instances lock the rows in one order.
    const batch = [...this.#unstored]
      .slice(0, CLIENTS_PER_ROUND)
      .toSorted(([one], [other]) => (one < other ? -1 : 1));
    for (const [clientId] of batch) this.#unstored.delete(clientId);
    this.#storing = batch;
    let left = batch;
    try {
      left = await store.transaction(async (transaction) => {
        const contested: Batch = [];
        for (const entry of batch)
          if (!(await storeRefusals(transaction, ...entry, clock()))) contested.push(entry);
        return contested;
      });
      this.#failing = false;
    } catch (error) {
      if (!this.#failing) log.error({ err: error }, 'Storing refusals failed');
      this.#failing = true;
    }
    this.#storing = [];
    for (const entry of left) this.#add(...entry);
  }
}
