import { setTimeout as sleep } from 'node:timers/promises';
import { later } from '../../basics/clock.ts';
import { aboutAttempt } from '../../directory/audit/attempt-records.ts';
import { transactionTimeoutMs } from '../../mobileid/terms/timeouts.ts';
import type { Attempt, AttemptChanges } from '../../store/tables/attempts.ts';
import type { User } from '../../store/tables/users/users.ts';
import type { Login } from '../login.ts';
import { refusalUnder, refusalWithoutLink } from '../phone/outcomes.ts';
import { contentOf } from '../phone/phone-text.ts';
import { isOverCeiling } from '../rules/ceiling.ts';
import { admit } from './admission.ts';
import { refuse } from './finish.ts';
import { firstPollAt } from './pace.ts';
import { imitateSend, reasonToWithhold } from './withholding.ts';

/** A page's clock is corrected only if it is off by more. */
const NOTICEABLE_MS = 2000;
const RETRY_PAUSE_MS = 500;

/** Only for the instance that has just stored the attempt. */
export async function send(login: Login, attempt: Attempt, user: User | undefined): Promise<void> {
  const { store, rules, clock } = login;
  if (clock() >= attempt.expiresAt) return refuse(login, attempt, { reason: 'interrupted' });
  const withheld = await reasonToWithhold(login, attempt, user);
  if (typeof withheld === 'object') return refuse(login, attempt, withheld);
  if (await isOverCeiling(login, !withheld))
    return refuse(login, attempt, { reason: 'hourly_ceiling' }, { counted: false });
  if (withheld)
    return imitateSend(login, { ...attempt, withheld, expiresAt: correctedExpiry(attempt, clock()) });

  if (!(await store.attempts.isWaiting(attempt.id))) return;
  if (rules.termsUrl && attempt.demands.termsAccepted) {
    // Before the request, which may activate.
    const accepted = { event: 'terms.accepted', outcome: 'success', detail: rules.termsUrl };
    await store.audit.append({ ...aboutAttempt(attempt, clock()), ...accepted });
  }
  await ring(login, { ...attempt, expiresAt: correctedExpiry(attempt, clock()) });
}

/** The phone's time starts with the request, which may have had to wait for the database. */
function correctedExpiry({ expiresAt, demands }: Attempt, sentAt: Date): Date {
  const actual = later(sentAt, transactionTimeoutMs(demands.profile));
  return actual > later(expiresAt, NOTICEABLE_MS) ? actual : expiresAt;
}

async function ring(login: Login, attempt: Attempt): Promise<void> {
  const { msisdn, language, demands } = attempt;
  // The link that opens the App comes with an acknowledgement, which a synchronous request lacks.
  const mode = demands.appReturnUrl ? 'async' : login.rules.mode;
  const outcome = await login.mobileId.requestSignature({
    msisdn,
    text: contentOf(attempt),
    language,
    mode,
    profile: demands.profile,
    location: demands.location || demands.locationWanted ? login.rules.locationService : undefined,
    app2app: demands.appReturnUrl ? { redirectUri: demands.appReturnUrl } : undefined,
    signal: mode === 'sync' ? login.stopping : undefined,
  });
  if (outcome.kind === 'unavailable' && login.stopping.aborted)
    return refuse(login, attempt, { reason: 'interrupted' });
  if (outcome.kind === 'signed') return admit(login, attempt, outcome);
  const lacksLink = demands.appReturnUrl && refusalWithoutLink(outcome);
  if (lacksLink) return refuse(login, attempt, lacksLink);
  if (outcome.kind !== 'pending') return refuse(login, attempt, refusalUnder(demands.profile, outcome));
  await storeAcknowledgement(login, attempt, {
    transactionId: outcome.transactionId,
    findings: { ...attempt.findings, method: outcome.method },
    appUrl: demands.appReturnUrl ? outcome.appUrl : undefined,
    expiresAt: attempt.expiresAt,
    dueAt: firstPollAt(login, attempt, outcome.method),
  });
  if (demands.appReturnUrl) login.watch.changed(attempt.id);
}

/** The phone has rung, and without this nobody can ask for its answer. So a failed write is tried again. */
async function storeAcknowledgement(
  login: Login,
  { id, expiresAt }: Attempt,
  changes: AttemptChanges,
): Promise<void> {
  for (; ; await sleep(RETRY_PAUSE_MS)) {
    try {
      await login.store.attempts.move(id, ['waiting'], changes);
      return;
    } catch (error) {
      if (login.stopping.aborted || login.clock() >= expiresAt) throw error;
    }
  }
}
