import type { Logger } from 'pino';
import { type Clock, later } from '../basics/clock.ts';
import { errorCodeOf, messageOf } from '../basics/system-error.ts';
import { toClient } from '../directory/clients/clients.ts';
import { defaultSub } from '../directory/users/subs.ts';
import type { Store, Transaction } from '../store/store.ts';
import type { Logout } from '../store/tables/logouts.ts';

const AT_ONCE = 8;
const TIMEOUT_MS = 10_000;
const CLAIM_MS = 30_000;
const FIRST_PAUSE_MS = 10_000;
const LONGEST_PAUSE_MS = 60 * 60_000;
const GIVE_UP_MS = 24 * 60 * 60_000;

export interface CourierParts {
  store: Store;
  clock: Clock;
  log: Logger;
  /** Fires when the server stops. */
  stopping: AbortSignal;
}

/** Undefined if the client, or its address, was removed meanwhile. */
export type MakeLogoutToken = (
  logout: Logout & { sub: string },
) => Promise<{ url: string; token: string } | undefined>;

/** Delivers back-channel logouts. Each client has a lane of its own, so one that hangs holds up no other. */
export class LogoutCourier {
  readonly #parts: CourierParts;
  readonly #makeToken: MakeLogoutToken;
  readonly #lanes = new Map<string, Promise<void>>();

  constructor(parts: CourierParts, makeToken: MakeLogoutToken) {
    this.#parts = parts;
    this.#makeToken = makeToken;
  }

  /** Starts on what is due, and does not wait for it. */
  async dispatch(): Promise<void> {
    const { store, clock } = this.#parts;
    for (const clientId of await store.logouts.clientsWithDue(clock())) {
      if (this.#lanes.has(clientId)) continue;
      const lane = this.#drain(clientId).catch(this.#report);
      this.#lanes.set(
        clientId,
        lane.finally(() => this.#lanes.delete(clientId)),
      );
    }
  }

  async settled(): Promise<void> {
    await Promise.all(this.#lanes.values());
  }

  readonly #report = (error: unknown): void =>
    this.#parts.log.error({ err: error }, 'Delivering logouts failed');

  async #drain(clientId: string): Promise<void> {
    const { store, clock, stopping } = this.#parts;
    while (!stopping.aborted) {
      const due = await store.logouts.due(clientId, clock(), AT_ONCE);
      const results = await Promise.allSettled(due.map((logout) => this.#deliver(logout)));
      for (const result of results) if (result.status === 'rejected') throw result.reason;
      if (due.length < AT_ONCE) return;
    }
  }

  async #deliver(logout: Logout): Promise<void> {
    const { store, clock, stopping } = this.#parts;
    if (!(await store.logouts.claim(logout, later(clock(), CLAIM_MS)))) return;
    let sent = false;
    try {
      // Made anew for each try, since it lives two minutes.
      const sub = await this.#subOf(logout);
      const made = sub === undefined ? undefined : await this.#makeToken({ ...logout, sub });
      if (made) {
        await post(made.url, made.token, stopping);
        sent = true;
      }
    } catch (error) {
      // Our own stop is not the client's failure. The claim runs out, and any instance sends it again.
      if (!stopping.aborted) await this.#failed(logout, problemOf(error));
      return;
    }
    if (!sent || logout.failures === 0) return store.logouts.delete(logout);
    await store.transaction(async (transaction) => {
      await this.#record(transaction, logout, { event: 'logout.delivered', outcome: 'success' });
      await transaction.logouts.delete(logout);
    });
  }

  /** As the client knew the user when the session ended. Undefined if the client was removed. */
  async #subOf({ sub, clientId, userId }: Logout): Promise<string | undefined> {
    const { store } = this.#parts;
    const client = await store.clients.get(clientId);
    return client && (sub ?? defaultSub(store.vault, toClient(client), userId));
  }

  /** Every failure is logged. The audit log gets the first and the last. */
  async #failed(logout: Logout, detail: string): Promise<void> {
    const { store, clock, log } = this.#parts;
    const pause = Math.min(FIRST_PAUSE_MS * 2 ** logout.failures, LONGEST_PAUSE_MS);
    const last = clock() >= later(logout.createdAt, GIVE_UP_MS);
    log[last ? 'error' : 'warn'](
      { client: logout.clientId, problem: detail, failures: logout.failures + 1 },
      last ? 'A logout was given up' : 'A logout was not delivered, and will be sent again',
    );
    await store.transaction(async (transaction) => {
      const event = last ? 'logout.failed' : 'logout.delayed';
      if (last || logout.failures === 0)
        await this.#record(transaction, logout, { event, outcome: 'not_delivered', detail });
      await (last
        ? transaction.logouts.delete(logout)
        : transaction.logouts.postpone(logout, later(clock(), pause)));
    });
  }

  async #record(
    transaction: Transaction,
    { userId, clientId }: Logout,
    what: { event: string; outcome: string; detail?: string },
  ): Promise<void> {
    // An erased user must not be named again. Erasing holds this lock.
    await transaction.lock('directory');
    const user = await transaction.users.get(userId);
    await transaction.audit.append({
      ...what,
      at: this.#parts.clock(),
      clientId,
      userId: user?.id,
      msisdn: user?.msisdn,
    });
  }
}

async function post(url: string, token: string, stopping: AbortSignal): Promise<void> {
  // Not AbortSignal.any: it holds a time-out's signal only weakly, so that may never fire.
  const ending = new AbortController();
  const end = (): void => ending.abort(new Error(`no answer in ${TIMEOUT_MS / 1000} seconds`));
  const timer = setTimeout(end, TIMEOUT_MS);
  stopping.addEventListener('abort', end);
  try {
    stopping.throwIfAborted();
    // An admin registered this address, so it may be private. A redirect would leave it.
    const response = await fetch(url, {
      method: 'POST',
      headers: { 'content-type': 'application/x-www-form-urlencoded' },
      body: new URLSearchParams({ logout_token: token }),
      redirect: 'manual',
      signal: ending.signal,
    });
    await response.body?.cancel();
    if (!response.ok) throw new Error(`the answer was HTTP ${response.status}`);
  } finally {
    clearTimeout(timer);
    stopping.removeEventListener('abort', end);
  }
}

/** fetch keeps the telling part in the cause. */
function problemOf(error: unknown): string {
  const cause = typeof error === 'object' && error !== null && 'cause' in error ? error.cause : error;
  return messageOf(cause) || errorCodeOf(cause) || messageOf(error);
}
