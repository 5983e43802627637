import type { Context } from 'koa';
import type { Attempt } from '../../store/tables/attempts.ts';
import type { Login } from '../login.ts';
import { isOpen } from '../rules/limits.ts';
import { secondsLeft } from './login-page.ts';

export async function reportStatus(login: Login, context: Context, uid: string): Promise<void> {
  context.body = statusOf(await login.store.attempts.latestOf(uid), login.clock());
}

/** Answers when the attempt changes, or when the hold is over. False, with no answer given, if nothing is waiting. */
export async function holdStatus(login: Login, context: Context, uid: string): Promise<boolean> {
  const { attempts } = login.store;
  const attempt = login.watch.lastSeen(attempts.digestOf(uid)) ?? (await attempts.latestOf(uid));
  if (!attempt || !isOpen(attempt)) return false;
  const news = await login.watch.hold(attempt, (release) =>
    context.res.closed ? release() : context.res.once('close', release),
  );
  const latest = news === 'changed' ? await login.store.finishing.attempts.latestOf(uid) : news;
  context.body = statusOf(latest, login.clock());
  return true;
}

export function reportExpired(context: Context): void {
  context.status = 400;
  context.body = { state: 'expired' };
}

function statusOf(attempt: Attempt | undefined, now: Date): Record<string, unknown> {
  if (!attempt) return { state: 'none' };
  const { state, reference, error, appUrl } = attempt;
  if (isOpen(attempt))
    return { state: 'waiting', reference, secondsLeft: secondsLeft(attempt, now), ...(appUrl && { appUrl }) };
  return state === 'failed' ? { state, error } : { state };
}
