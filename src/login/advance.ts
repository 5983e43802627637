import type { Reason } from '../directory/refusals.ts';
import type { Outcome } from '../mobileid/outcome.ts';
import { SOCKET_TIMEOUT_MS, TRANSACTION_TIMEOUT_MS } from '../mobileid/timeouts.ts';
import type { Attempt } from '../store/attempts.ts';
import type { User } from '../store/users.ts';
import { admit } from './admission.ts';
import { refuse } from './finish.ts';
import { recentForNumber } from './limits.ts';
import { later, type Login, type LoginRules } from './login.ts';
import { refusalFor } from './outcomes.ts';

/** How long a step is left to the instance that claimed it, before another may take that instance for dead. */
const LEASE_MS = SOCKET_TIMEOUT_MS + 5000;
/** Time to collect a signature made in the last moment. */
const GRACE_MS = 10_000;

/** Takes the attempt's next step, if that is due and nobody else takes it. */
export async function advance(login: Login, attempt: Attempt): Promise<void> {
  const now = login.clock();
  if (!attempt.dueAt || attempt.dueAt > now) return;
  if (attempt.state === 'approved') return refuse(login, attempt, { reason: 'not_redeemed' });

  const claimed = await login.store.attempts.step(attempt, { state: 'waiting', dueAt: later(now, LEASE_MS) });
  if (!claimed) return;
  if (attempt.state === 'queued') return send(login, claimed);
  if (attempt.withheld) return imitatePoll(login, claimed);
  return poll(login, claimed);
}

/** Only the one change from `queued` leads here, so a request is never sent twice. */
async function send(login: Login, claimed: Attempt): Promise<void> {
  if (login.clock() >= claimed.expiresAt) return refuse(login, claimed, { reason: 'interrupted' });
  const user = await login.store.users.getByNumber(claimed.msisdn);
  const withheld = reasonToWithhold(user, login.rules);
  const attempt = await login.store.attempts.step(claimed, {
    userId: user?.id ?? null,
    withheld,
    expiresAt: later(login.clock(), TRANSACTION_TIMEOUT_MS),
  });
  if (!attempt) return;
  if (withheld) return imitateSend(login, attempt);

  const { msisdn, text, language } = attempt;
  const outcome = await login.mobileId.requestSignature({ msisdn, text, language });
  if (outcome.kind !== 'pending') return conclude(login, attempt, outcome);
  await login.store.attempts.step(attempt, {
    transactionId: outcome.transactionId,
    profile: outcome.profile ?? null,
    dueAt: later(login.clock(), login.rules.firstPollMs),
  });
}

async function poll(login: Login, attempt: Attempt): Promise<void> {
  const { transactionId, msisdn, pollProblem } = attempt;
  // Whoever was sending died before the acknowledgement. The phone may have rung, so we do not send again.
  if (!transactionId) return refuse(login, attempt, { reason: 'interrupted' });
  if (login.clock() >= later(attempt.expiresAt, GRACE_MS)) {
    const unreachable = pollProblem !== null && {
      reason: 'service_unreachable' as const,
      detail: pollProblem,
    };
    return refuse(login, attempt, unreachable || { reason: 'deadline_passed' });
  }

  const outcome = await login.mobileId.queryStatus({ transactionId, msisdn });
  if (outcome.kind !== 'pending' && outcome.kind !== 'unavailable') return conclude(login, attempt, outcome);
  await login.store.attempts.step(attempt, {
    pollProblem: outcome.kind === 'unavailable' ? refusalFor(outcome).detail : null,
    dueAt: later(login.clock(), login.rules.pollMs),
  });
}

function conclude(
  login: Login,
  attempt: Attempt,
  outcome: Exclude<Outcome, { kind: 'pending' }>,
): Promise<void> {
  return outcome.kind === 'signed'
    ? admit(login, attempt, outcome)
    : refuse(login, attempt, refusalFor(outcome));
}

function reasonToWithhold(user: User | undefined, rules: LoginRules): Reason | null {
  if (!user) return rules.enrollment === 'open' ? null : 'unknown_number';
  return user.enabled ? null : 'user_disabled';
}

// A withheld attempt behaves like a phone that nobody picks up, or the page would tell who has an account.

async function imitateSend(login: Login, attempt: Attempt): Promise<void> {
  const now = login.clock();
  // Cancelling on the page leaves the request on a real phone, which then is busy.
  const stillShown = (earlier: Attempt): boolean =>
    earlier.withheld !== null && earlier.error === 'cancelled' && earlier.expiresAt > now;
  if ((await recentForNumber(login.store, attempt)).some(stillShown)) {
    return refuse(login, attempt, { reason: 'phone_busy' });
  }
  await login.store.attempts.step(attempt, { dueAt: later(now, login.rules.firstPollMs) });
}

async function imitatePoll(login: Login, attempt: Attempt): Promise<void> {
  const now = login.clock();
  if (now >= attempt.expiresAt) return refuse(login, attempt, { reason: 'not_answered' });
  await login.store.attempts.step(attempt, { dueAt: later(now, login.rules.pollMs) });
}
