import { randomUUID } from 'node:crypto';
import type { Provider } from 'oidc-provider';
import { later } from '../basics/clock.ts';
import { errorCodeOf, messageOf } from '../basics/system-error.ts';
import type { Login } from '../login/login.ts';
import type { Transaction } from '../store/store.ts';
import type { Logout } from '../store/tables/logouts.ts';

const AT_ONCE = 8;
const TIMEOUT_MS = 10_000;
const CLAIM_MS = 30_000;
const FIRST_PAUSE_MS = 10_000;
const LONGEST_PAUSE_MS = 60 * 60_000;
const GIVE_UP_MS = 24 * 60 * 60_000;

/** Delivers back-channel logouts. Each client has a lane of its own, so one that hangs holds up no other. */
export class LogoutCourier {
  readonly #login: Login;
  readonly #provider: () => Provider;
  readonly #lanes = new Map<string, Promise<void>>();

  constructor(login: Login, provider: () => Provider) {
    this.#login = login;
    this.#provider = provider;
  }

  /** Starts on what is due, and does not wait for it. */
  async dispatch(): Promise<void> {
    const { store, clock } = this.#login;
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
    this.#login.log.error({ err: error }, 'Delivering logouts failed');

  async #drain(clientId: string): Promise<void> {
    const { store, clock, stopping } = this.#login;
    while (!stopping.aborted) {
      const due = await store.logouts.due(clientId, clock(), AT_ONCE);
      const results = await Promise.allSettled(due.map((logout) => this.#deliver(logout)));
      for (const result of results) if (result.status === 'rejected') throw result.reason;
      if (due.length < AT_ONCE) return;
    }
  }

  async #deliver(logout: Logout): Promise<void> {
    const { store, clock, stopping } = this.#login;
    if (!(await store.logouts.claim(logout, later(clock(), CLAIM_MS)))) return;
    let sent: boolean;
    try {
      sent = await send(this.#provider(), logout, stopping);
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

  /** Every failure is logged. The audit log gets the first and the last. */
  async #failed(logout: Logout, detail: string): Promise<void> {
    const { store, clock, log } = this.#login;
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
      at: this.#login.clock(),
      clientId,
      userId: user?.id,
      msisdn: user?.msisdn,
    });
  }
}

/** False if the client, or its address, was removed meanwhile. The token is made now, since it lives two minutes. */
async function send(
  provider: Provider,
  { clientId, userId, sid }: Logout,
  stopping: AbortSignal,
): Promise<boolean> {
  const client = await provider.Client.find(clientId);
  if (!client?.backchannelLogoutUri) return false;
  const token = Object.assign(new provider.IdToken({ sub: userId }, { client }), { mask: { sub: null } });
  token.set('events', { 'http://schemas.openid.net/event/backchannel-logout': {} });
  token.set('jti', randomUUID());
  if (sid) token.set('sid', sid);
  const body = new URLSearchParams({ logout_token: await token.issue({ use: 'logout' }) });

  // Not AbortSignal.any: it holds a time-out's signal only weakly, so that may never fire.
  const ending = new AbortController();
  const end = (): void => ending.abort(new Error(`no answer in ${TIMEOUT_MS / 1000} seconds`));
  const timer = setTimeout(end, TIMEOUT_MS);
  stopping.addEventListener('abort', end);
  try {
    stopping.throwIfAborted();
    // An admin registered this address, so it may be private. A redirect would leave it.
    const response = await fetch(client.backchannelLogoutUri, {
      method: 'POST',
      headers: { 'content-type': 'application/x-www-form-urlencoded' },
      body,
      redirect: 'manual',
      signal: ending.signal,
    });
    await response.body?.cancel();
    if (!response.ok) throw new Error(`the answer was HTTP ${response.status}`);
    return true;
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
