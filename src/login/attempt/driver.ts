import { Semaphore } from 'async-mutex';
import type { Attempt } from '../../store/tables/attempts.ts';
import type { Login } from '../login.ts';
import { advance, isDue } from './advance.ts';
import { sendReceipt } from './receipt.ts';

/** More steps than this wait for a later round, so that a slow Mobile ID cannot use up our memory. */
const MAX_STEPS_UNDER_WAY = 2000;
/** Each takes a connection. Without a bound, a burst opens hundreds, whose handshakes delay the next round yet more. */
const MAX_POLLS_AT_ONCE = 64;

/** Takes steps in the background. No request waits for one, so no answer's timing shows whether a phone was asked. */
export class Driver {
  readonly #login: Login;
  readonly #underWay = new Map<number | symbol, Promise<void>>();
  readonly #polls = new Semaphore(MAX_POLLS_AT_ONCE);

  constructor(login: Login) {
    this.#login = login;
  }

  nudge(attempt: Attempt): void {
    if (this.#underWay.has(attempt.id) || this.#underWay.size >= MAX_STEPS_UNDER_WAY) return;
    const login = this.#login;
    if (!isDue(attempt, login.clock())) return;
    const step =
      attempt.state === 'waiting'
        ? this.#polls.runExclusive(() => (login.stopping.aborted ? undefined : advance(login, attempt)))
        : advance(login, attempt);
    this.#track(attempt.id, attempt, step);
  }

  sendReceipt(attempt: Attempt, application: string): void {
    this.#track(Symbol('receipt'), attempt, sendReceipt(this.#login, attempt, application));
  }

  /** For attempts whose tab was closed, or whose instance died. */
  async nudgeAllDue(): Promise<void> {
    const { store, clock } = this.#login;
    for (const attempt of await store.attempts.due(clock(), MAX_STEPS_UNDER_WAY)) this.nudge(attempt);
  }

  async settled(): Promise<void> {
    await Promise.all(this.#underWay.values());
  }

  #track(key: number | symbol, { reference }: Attempt, work: Promise<void>): void {
    const failed = (error: unknown): void =>
      this.#login.log.error({ err: error, reference }, 'A step of a login failed');
    this.#underWay.set(
      key,
      work.catch(failed).finally(() => this.#underWay.delete(key)),
    );
  }
}
