import type { Signed } from '../../mobileid/terms/outcome.ts';
import type { Attempt } from '../../store/tables/attempts.ts';
import type { Login } from '../login.ts';
import { reportBack } from './backchannel.ts';
import { refuse } from './finish.ts';
import type { StillWaiting } from './pace.ts';
import { poll } from './poll.ts';
import { imitatePoll } from './withholding.ts';

/** The step of a claimed attempt that is open. It never sends a request, so no phone rings twice. */
export function advance(login: Login, claimed: Attempt): Promise<StillWaiting | Signed | void> {
  return claimed.withheld ? imitatePoll(login, claimed) : poll(login, claimed);
}

/** The step of one that has its result, and no browser that came for it. */
export function closeOut(login: Login, claimed: Attempt): Promise<void> {
  return claimed.demands.backchannel
    ? reportBack(login, claimed)
    : refuse(login, claimed, { reason: 'not_redeemed' });
}
