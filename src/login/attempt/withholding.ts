import { randomBytes } from 'node:crypto';
import type { Reason, Refusal } from '../../directory/audit/refusals.ts';
import type { Attempt } from '../../store/tables/attempts.ts';
import type { User } from '../../store/tables/users/users.ts';
import type { Login } from '../login.ts';
import { refusalFor } from '../phone/outcomes.ts';
import { countedForNumber } from '../rules/limits.ts';
import { refuse } from './finish.ts';
import { askAgain, firstPollAt, type StillWaiting } from './pace.ts';

// A withheld attempt asks no phone. It acts like a phone that nobody picks up, or the page would tell who has an account.

/** Gives the reason to withhold, nothing to go ahead, or a refusal if Mobile ID has already said no. */
export async function reasonToWithhold(
  { rules, mobileId, callTimes, stopping }: Login,
  attempt: Attempt,
  user: User | undefined,
): Promise<Reason | Refusal | undefined> {
  const asksProfile = rules.termsUrl !== undefined && !attempt.demands.termsAccepted;
  if (user ? !user.enabled : rules.enrollment !== 'open') {
    if (asksProfile) await callTimes.imitate('profile', stopping);
    return user ? 'user_disabled' : 'unknown_number';
  }
  if (!asksProfile) return undefined;

  // Without the terms, a request goes out only if Mobile ID says that it will activate nothing.
  const answer = await mobileId.queryProfile({ msisdn: attempt.msisdn });
  if (answer.kind === 'profile') return answer.autoActivation === false ? undefined : 'terms_not_accepted';
  const refusal = refusalFor(answer);
  return refusal.reason === 'not_activated' ? 'terms_not_accepted' : refusal;
}

export async function imitateSend(login: Login, attempt: Attempt): Promise<void> {
  const { store, callTimes, stopping } = login;
  const { id, withheld, expiresAt } = attempt;
  if (!(await store.attempts.move(id, ['waiting'], { withheld, expiresAt }))) return;
  const now = login.clock();
  // A held poll shows the very moment of each change.
  await callTimes.imitate('signature', stopping);
  // However we end an attempt early, its request stays on a real phone, which then is busy.
  const stillShown = (earlier: Attempt): boolean =>
    earlier.withheld !== null && ![null, 'phone_busy'].includes(earlier.error) && earlier.expiresAt > now;
  // Only in the App does a newer request replace the older.
  const isInTheWay = (earlier: Attempt): boolean =>
    stillShown(earlier) && [earlier, attempt].some(({ demands }) => demands.profile !== 'app');
  if ((await countedForNumber(login.store, attempt)).some(isInTheWay)) {
    return refuse(login, attempt, { reason: 'phone_busy' });
  }
  const { appReturnUrl } = attempt.demands;
  const appUrl = appReturnUrl && imitateAppUrl(login, attempt, appReturnUrl);
  await store.attempts.move(id, ['waiting'], { appUrl, dueAt: firstPollAt(login, attempt) });
  if (appUrl) login.watch.changed(id);
}

export async function imitatePoll(login: Login, attempt: Attempt): Promise<StillWaiting | void> {
  const isOver = login.clock() >= attempt.expiresAt;
  await login.callTimes.imitate('status', login.stopping);
  if (isOver) return refuse(login, attempt, { reason: 'not_answered' });
  // A synchronous request is answered the moment that it runs out.
  const next = askAgain(login, attempt);
  const isSynchronous = login.rules.mode === 'sync' && !attempt.demands.appReturnUrl;
  return isSynchronous && next.dueAt > attempt.expiresAt ? { ...next, dueAt: attempt.expiresAt } : next;
}

/** In the shape of the example in Swisscom's OpenAPI file, with a user id that stays the same for a number. */
function imitateAppUrl({ store }: Login, { msisdn }: Attempt, returnUrl: string): string {
  const hex = Buffer.from(store.vault.digest('imitated user', msisdn), 'base64url').toString('hex');
  const userId = hex.replace(/^(.{8})(.{4})(.{3})(.{3})(.{12}).*/, '$1-$2-4$3-b$4-$5');
  const token = `${hex.slice(0, 8)}-${randomBytes(34).toString('base64url').slice(0, 45)}`;
  return `mobileid://auth?mobile_auth_redirect_uri=${encodeURIComponent(returnUrl)}&session_token=${token}&user_id=${userId}`;
}
