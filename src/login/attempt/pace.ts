import { later } from '../../basics/clock.ts';
import { forcedMethod, type Method } from '../../mobileid/terms/profiles.ts';
import { SOCKET_TIMEOUT_MS } from '../../mobileid/terms/timeouts.ts';
import type { Attempt } from '../../store/tables/attempts.ts';
import type { Login } from '../login.ts';

/** How long a step is left to the instance that claimed it, before another may take that instance for dead. */
export const LEASE_MS = SOCKET_TIMEOUT_MS + 5000;
/** Time to collect a signature made in the last moment, or to type a code. */
const GRACE_MS = 10_000;
/** Most people have answered by then. Over as long again, the pace slows to its slowest. */
const BRISK_MS = 30_000;

/** A crowd is asked for at the slower pace from the start, which leaves time for letting people in. */
const QUERIES_PER_SECOND = 100;

/** The result of a step that leaves the attempt waiting. The driver stores many of them at once. */
export interface StillWaiting {
  dueAt: Date;
  pollProblem: string | null;
}

/** A SIM needs some seconds to show the request. The App does not. */
export function firstPollAt({ rules, clock }: Login, attempt: Attempt, method?: Method): Date {
  const usesApp = (method ?? forcedMethod(attempt.demands.profile)) === 'app';
  return later(clock(), usesApp ? rules.pollMs : rules.firstPollMs);
}

export function askAgain(
  { rules, clock, watch }: Login,
  attempt: Attempt,
  pollProblem: string | null = null,
): StillWaiting {
  const now = clock();
  const { pollMs, slowestPollMs } = rules;
  const slowed = (now.getTime() - attempt.createdAt.getTime()) / BRISK_MS - 1;
  const forCrowd = (1000 * watch.waitingLogins) / QUERIES_PER_SECOND;
  const pause = Math.round(
    Math.min(slowestPollMs, Math.max(pollMs, pollMs + slowed * (slowestPollMs - pollMs), forCrowd)),
  );
  const [next, deadline] = [later(now, pause), later(attempt.expiresAt, GRACE_MS)];
  return { dueAt: next < deadline ? next : deadline, pollProblem };
}

export function isPastDeadline({ expiresAt }: Attempt, now: Date): boolean {
  return now >= later(expiresAt, GRACE_MS);
}
