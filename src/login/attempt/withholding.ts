import { randomBytes } from 'node:crypto';
import { later } from '../../basics/clock.ts';
import type { Reason, Refusal } from '../../directory/audit/refusals.ts';
import type { Attempt } from '../../store/tables/attempts.ts';
import type { User } from '../../store/tables/users/users.ts';
import type { Login } from '../login.ts';
import { countedForNumber } from '../rules/limits.ts';
import { refuse } from './finish.ts';
import { refusalFor } from './outcomes.ts';
import { firstPollAt } from './poll.ts';

// A withheld attempt asks no phone. It acts like a phone that nobody picks up, or the page would tell who has an account.

/** Gives the reason to withhold, nothing to go ahead, or a refusal if Mobile ID has already said no. */
export async function reasonToWithhold(
  { rules, mobileId }: Login,
  attempt: Attempt,
  user: User | undefined,
): Promise<Reason | Refusal | undefined> {
  if (!user && rules.enrollment !== 'open') return 'unknown_number';
  if (user && !user.enabled) return 'user_disabled';
  if (!rules.termsUrl || attempt.demands.termsAccepted) return undefined;

  // Without the terms, a request goes out only if Mobile ID says that it will activate nothing.
  const answer = await mobileId.queryProfile({ msisdn: attempt.msisdn });
  if (answer.kind === 'profile') return answer.autoActivation === false ? undefined : 'terms_not_accepted';
  const refusal = refusalFor(answer);
  return refusal.reason === 'not_activated' ? 'terms_not_accepted' : refusal;
}

export async function imitateSend(login: Login, attempt: Attempt): Promise<void> {
  const now = login.clock();
  // However we end an attempt early, its request stays on a real phone, which then is busy.
  const stillShown = ({ withheld, error, expiresAt }: Attempt): boolean =>
    withheld !== null && error !== null && error !== 'phone_busy' && expiresAt > now;
  // Only in the App does a newer request replace the older.
  const isInTheWay = (earlier: Attempt): boolean =>
    stillShown(earlier) && [earlier, attempt].some(({ demands }) => demands.profile !== 'app');
  if ((await countedForNumber(login.store, attempt)).some(isInTheWay)) {
    return refuse(login, attempt, { reason: 'phone_busy' });
  }
  const { appReturnUrl } = attempt.demands;
  const appUrl = appReturnUrl && imitateAppUrl(login, attempt, appReturnUrl);
  await login.store.attempts.step(attempt, { appUrl, dueAt: firstPollAt(login, attempt) });
}

export async function imitatePoll(login: Login, attempt: Attempt): Promise<void> {
  const now = login.clock();
  if (now >= attempt.expiresAt) return refuse(login, attempt, { reason: 'not_answered' });
  await login.store.attempts.step(attempt, { dueAt: later(now, login.rules.pollMs) });
}

/** In the shape of the example in Swisscom's OpenAPI file, with a user id that stays the same for a number. */
function imitateAppUrl({ store }: Login, { msisdn }: Attempt, returnUrl: string): string {
  const hex = Buffer.from(store.vault.digest('imitated user', msisdn), 'base64url').toString('hex');
  const userId = hex.replace(/^(.{8})(.{4})(.{3})(.{3})(.{12}).*/, '$1-$2-4$3-b$4-$5');
  const token = `${hex.slice(0, 8)}-${randomBytes(34).toString('base64url').slice(0, 45)}`;
  return `mobileid://auth?mobile_auth_redirect_uri=${encodeURIComponent(returnUrl)}&session_token=${token}&user_id=${userId}`;
}
