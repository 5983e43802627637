import type { Signed } from '../../mobileid/terms/outcome.ts';
import type { Attempt } from '../../store/tables/attempts.ts';
import type { Login } from '../login.ts';
import { isOpen } from '../rules/limits.ts';
import { reportBack } from './backchannel.ts';
import { refuse } from './finish.ts';
import type { StillWaiting } from './pace.ts';
import { poll } from './poll.ts';
import { imitatePoll } from './withholding.ts';

/** Takes the step that an attempt was claimed for. None of them sends a request, so no phone rings twice. */
export function advance(login: Login, claimed: Attempt): Promise<StillWaiting | Signed | void> {
  if (isOpen(claimed)) return claimed.withheld ? imitatePoll(login, claimed) : poll(login, claimed);
  return claimed.demands.backchannel
    ? reportBack(login, claimed)
    : refuse(login, claimed, { reason: 'not_redeemed' });
}
