import { later } from '../../basics/clock.ts';
import type { Outcome } from '../../mobileid/terms/outcome.ts';
import type { Method } from '../../mobileid/terms/profiles.ts';
import type { Attempt } from '../../store/tables/attempts.ts';
import type { Login } from '../login.ts';
import { forcedMethod } from '../rules/demands.ts';
import { admit } from './admission.ts';
import { refuse } from './finish.ts';
import { refusalFor } from './outcomes.ts';

/** Time to collect a signature made in the last moment. */
const GRACE_MS = 10_000;

export async function poll(login: Login, attempt: Attempt): Promise<void> {
  const { transactionId, msisdn, pollProblem } = attempt;
  // Whoever was sending died before the answer. The phone may have rung, so we do not send again.
  if (!transactionId) return refuse(login, attempt, { reason: 'interrupted' });
  if (login.clock() >= later(attempt.expiresAt, GRACE_MS)) {
    const unreachable = pollProblem !== null && {
      reason: 'service_unreachable' as const,
      detail: pollProblem,
    };
    return refuse(login, attempt, unreachable || { reason: 'deadline_passed' });
  }

  const held = attempt.findings.heldSignature;
  if (held)
    return admit(login, attempt, { kind: 'signed', transactionId, signature: Buffer.from(held, 'base64') });

  const outcome = await login.mobileId.queryStatus({ transactionId, msisdn });
  if (outcome.kind !== 'pending' && outcome.kind !== 'unavailable') return conclude(login, attempt, outcome);
  await login.store.attempts.step(attempt, {
    pollProblem: outcome.kind === 'unavailable' ? refusalFor(outcome).detail : null,
    dueAt: later(login.clock(), login.rules.pollMs),
  });
}

/** A SIM needs some seconds to show the request. The App does not. */
export function firstPollAt({ rules, clock }: Login, attempt: Attempt, method?: Method): Date {
  const usesApp = (method ?? forcedMethod(attempt.demands.profile)) === 'app';
  return later(clock(), usesApp ? rules.pollMs : rules.firstPollMs);
}

export function conclude(
  login: Login,
  attempt: Attempt,
  outcome: Exclude<Outcome, { kind: 'pending' }>,
): Promise<void> {
  return outcome.kind === 'signed'
    ? admit(login, attempt, outcome)
    : refuse(login, attempt, refusalFor(outcome));
}
