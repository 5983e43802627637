import type { Attempt } from '../../store/tables/attempts.ts';
import type { Login } from '../login.ts';
import { isOpen } from '../rules/limits.ts';
import { reportBack } from './backchannel.ts';
import { refuse } from './finish.ts';
import { claim } from './lease.ts';
import { poll } from './poll.ts';
import { send } from './send.ts';
import { imitatePoll } from './withholding.ts';

export function isDue({ dueAt }: Attempt, now: Date): boolean {
  return dueAt !== null && dueAt <= now;
}

/** Takes the attempt's next step, if that is due and nobody else takes it. */
export async function advance(login: Login, attempt: Attempt): Promise<void> {
  if (!isDue(attempt, login.clock())) return;
  if (!isOpen(attempt)) {
    return attempt.demands.backchannel
      ? reportBack(login, attempt)
      : refuse(login, attempt, { reason: 'not_redeemed' });
  }

  const claimed = await claim(login, attempt, { state: 'waiting' });
  if (!claimed) return;
  // Only the one change from `queued` leads to sending, so a request is never sent twice.
  if (attempt.state === 'queued') return send(login, claimed);
  return attempt.withheld ? imitatePoll(login, claimed) : poll(login, claimed);
}
