import { later } from '../../basics/clock.ts';
import { aboutAttempt } from '../../directory/audit/attempt-records.ts';
import { transactionTimeoutMs } from '../../mobileid/terms/timeouts.ts';
import type { Attempt } from '../../store/tables/attempts.ts';
import type { Login } from '../login.ts';
import { contentOf } from '../phone/phone-text.ts';
import { isOverCeiling } from '../rules/limits.ts';
import { refuse } from './finish.ts';
import { claim, keepingClaim } from './lease.ts';
import { conclude, firstPollAt } from './poll.ts';
import { imitateSend, reasonToWithhold } from './withholding.ts';

export async function send(login: Login, claimed: Attempt): Promise<void> {
  const { store, rules, clock } = login;
  if (clock() >= claimed.expiresAt) return refuse(login, claimed, { reason: 'interrupted' });
  const user = await store.users.getByNumber(claimed.msisdn);
  const withheld = await reasonToWithhold(login, claimed, user);
  if (typeof withheld === 'object') return refuse(login, claimed, withheld, { userId: user?.id });
  if (await isOverCeiling(login, !withheld)) {
    return refuse(login, claimed, { reason: 'hourly_ceiling' }, { userId: user?.id, counted: false });
  }
  const attempt = await claim(login, claimed, {
    userId: user?.id ?? null,
    withheld,
    expiresAt: later(clock(), transactionTimeoutMs(claimed.demands.profile)),
  });
  if (!attempt) return;
  if (withheld) return imitateSend(login, attempt);

  if (rules.termsUrl && attempt.demands.termsAccepted) {
    // Before the request, which may activate.
    const accepted = { event: 'terms.accepted', outcome: 'success', detail: rules.termsUrl };
    await store.audit.append({ ...aboutAttempt(attempt, clock()), ...accepted });
  }
  await ring(login, attempt);
}

async function ring(login: Login, attempt: Attempt): Promise<void> {
  const { msisdn, language, demands } = attempt;
  // The link that opens the App comes with an acknowledgement, which a synchronous request lacks.
  const mode = demands.appReturnUrl ? 'async' : login.rules.mode;
  const request = login.mobileId.requestSignature({
    msisdn,
    text: contentOf(attempt),
    language,
    mode,
    profile: demands.profile,
    location: demands.location || demands.locationWanted ? login.rules.locationService : undefined,
    app2app: demands.appReturnUrl ? { redirectUri: demands.appReturnUrl } : undefined,
    signal: mode === 'sync' ? login.stopping : undefined,
  });
  const outcome = await (mode === 'sync' ? keepingClaim(login, attempt, request) : request);
  if (outcome.kind === 'unavailable' && login.stopping.aborted)
    return refuse(login, attempt, { reason: 'interrupted' });
  if (outcome.kind !== 'pending') return conclude(login, attempt, outcome);
  await login.store.attempts.move(attempt.id, ['waiting'], {
    transactionId: outcome.transactionId,
    findings: { ...attempt.findings, method: outcome.method },
    appUrl: demands.appReturnUrl ? outcome.appUrl : undefined,
    dueAt: firstPollAt(login, attempt, outcome.method),
  });
}
