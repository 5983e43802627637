import type { Attempt } from '../store/attempts.ts';
import { refuse } from './finish.ts';
import { claim } from './lease.ts';
import type { Login } from './login.ts';
import { poll } from './poll.ts';
import { send } from './send.ts';
import { imitatePoll } from './withholding.ts';

/** Takes the attempt's next step, if that is due and nobody else takes it. */
export async function advance(login: Login, attempt: Attempt): Promise<void> {
  if (!attempt.dueAt || attempt.dueAt > login.clock()) return;
  if (attempt.state === 'approved') return refuse(login, attempt, { reason: 'not_redeemed' });

  const claimed = await claim(login, attempt, { state: 'waiting' });
  if (!claimed) return;
  // Only the one change from `queued` leads to sending, so a request is never sent twice.
  if (attempt.state === 'queued') return send(login, claimed);
  return attempt.withheld ? imitatePoll(login, claimed) : poll(login, claimed);
}
