import { later } from '../../basics/clock.ts';
import type { Signed } from '../../mobileid/terms/outcome.ts';
import type { Attempt } from '../../store/tables/attempts.ts';
import type { Login } from '../login.ts';
import { refusalFor, refusalUnder } from '../phone/outcomes.ts';
import { refuse } from './finish.ts';
import { awaitsCode } from './number-matching.ts';
import { askAgain, isPastDeadline, type StillWaiting } from './pace.ts';

/** Mobile ID signs only in time. If we are late to ask, that must not cost the person their login, within reason. */
const LAST_QUERY_MS = 120_000;

/** Gives a signature to the caller, who has it admitted. */
export async function poll(login: Login, attempt: Attempt): Promise<StillWaiting | Signed | void> {
  const { transactionId, msisdn } = attempt;
  // Whoever was sending died before the answer. The phone may have rung, so we do not send again.
  if (!transactionId) return refuse(login, attempt, { reason: 'interrupted' });
  const now = login.clock();
  if (now >= later(attempt.expiresAt, LAST_QUERY_MS)) return giveUp(login, attempt, attempt.pollProblem);

  const held = attempt.findings.heldSignature;
  if (held && awaitsCode(attempt))
    return isPastDeadline(attempt, now) ? giveUp(login, attempt, null) : askAgain(login, attempt);
  if (held) return { kind: 'signed', transactionId, signature: Buffer.from(held, 'base64') };

  const outcome = await login.mobileId.queryStatus({ transactionId, msisdn });
  if (outcome.kind === 'signed') return outcome;
  if (outcome.kind !== 'pending' && outcome.kind !== 'unavailable')
    return refuse(login, attempt, refusalUnder(attempt.demands.profile, outcome));
  const problem = outcome.kind === 'unavailable' ? (refusalFor(outcome).detail ?? null) : null;
  return isPastDeadline(attempt, now) ? giveUp(login, attempt, problem) : askAgain(login, attempt, problem);
}

function giveUp(login: Login, attempt: Attempt, detail: string | null): Promise<void> {
  return refuse(
    login,
    attempt,
    detail === null ? { reason: 'deadline_passed' } : { reason: 'service_unreachable', detail },
  );
}
