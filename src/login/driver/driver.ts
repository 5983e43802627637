import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Attempt } from '../../store/tables/attempts.ts';
import { sendReceipt } from '../attempt/receipt.ts';
import { send } from '../attempt/send.ts';
import { type AttemptRequest, attemptToJoin, storeAttempt } from '../attempt/start.ts';
import type { Login } from '../login.ts';
import { Line, type Stage } from './line.ts';
import { Steps } from './steps.ts';

/** With steps later than this, more logins would cost those who wait their time. */
const MAX_STEP_DELAY_MS = 10_000;
/** Well within what a proxy waits for. */
const LONGEST_IN_LINE_MS = 30_000;
export const RETRY_AFTER_SECONDS = 30;

/** Starts attempts and sees them through. No request waits for a step, so no answer's timing shows whether a phone rang. */
export class Driver {
  readonly steps: Steps;
  readonly line = new Line();
  /** Newcomers, since this instance started. */
  turnedAway = 0;
  readonly #login: Login;
  readonly #receipts = new Set<Promise<void>>();
  #warnedAt = -Infinity;

  constructor(login: Login) {
    this.#login = login;
    this.steps = new Steps({ ...login, store: login.store.finishing }, this.line);
  }

  isOverloaded(stage: Stage): boolean {
    const { watch, rules } = this.#login;
    if (watch.waitingLogins + this.line.ahead(stage) >= rules.limitWaiting) return true;
    return this.line.isCrowded(stage) || (this.steps.hasBacklog && this.steps.delayMs > MAX_STEP_DELAY_MS);
  }

  #noteTurnedAway(): void {
    this.turnedAway++;
    if (performance.now() - this.#warnedAt > RETRY_AFTER_SECONDS * 1000) {
      this.#warnedAt = performance.now();
      const load = { waiting: this.#login.watch.waitingLogins, stepDelayMs: this.steps.delayMs };
      this.#login.log.warn(load, 'This instance cannot keep up, and turns newcomers away');
    }
  }

  /** Serves someone who has just arrived, in their turn. False if they have to be turned away instead. */
  async receive(serve: () => Promise<unknown>): Promise<boolean> {
    const served =
      !this.isOverloaded('arriving') &&
      (await new Promise<boolean>((resolve, reject) => {
        let hasLeft = false;
        const patience = setTimeout(() => {
          hasLeft = true;
          resolve(false);
        }, LONGEST_IN_LINE_MS);
        const serveIfThere = async (): Promise<unknown> => {
          clearTimeout(patience);
          return hasLeft || serve();
        };
        this.line.inTurn('arriving', serveIfThere).then(() => resolve(true), reject);
      }));
    if (!served) this.#noteTurnedAway();
    return served;
  }

  /** The one way to a phone. Gives the attempt, which may have failed already, or why none was stored. */
  async start(request: AttemptRequest): Promise<Attempt | 'overloaded' | 'rate_limited'> {
    const login = this.#login;
    if (this.isOverloaded('starting')) {
      // A double click on a login that has begun is no newcomer.
      const current = await attemptToJoin(login.store, request.interactionUid);
      if (current) return current;
      this.#noteTurnedAway();
      return 'overloaded';
    }
    return this.line.inTurn('starting', async () => {
      const started = await storeAttempt(login, request);
      if (!started) return 'rate_limited';
      const { attempt, toSend } = started;
      if (toSend) {
        login.watch.started(attempt);
        // After the answer has left, which would otherwise take longer for a number with an account.
        this.steps.take(attempt, (stepping) => nextTurn().then(() => send(stepping, attempt, toSend.user)));
      }
      return attempt;
    });
  }

  sendReceipt(attempt: Attempt, application: string): void {
    const { log } = this.#login;
    const sending = sendReceipt(this.#login, attempt, application)
      .catch((error: unknown) => log.error({ err: error, reference: attempt.reference }, 'A receipt failed'))
      .finally(() => this.#receipts.delete(sending));
    this.#receipts.add(sending);
  }

  async settled(): Promise<void> {
    const failed = (error: unknown): void =>
      this.#login.log.error({ err: error }, 'Handing over attempts failed');
    await Promise.all([this.steps.settle().catch(failed), ...this.#receipts]);
  }
}
