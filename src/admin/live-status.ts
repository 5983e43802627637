import type { Refusal } from '../directory/audit/refusals.ts';
import { refusalFor } from '../login/phone/outcomes.ts';
import type { MobileIdClient } from '../mobileid/client.ts';
import type { UserProfile } from '../mobileid/services/user-profile.ts';
import type { Msisdn } from '../mobileid/terms/msisdn.ts';
import type { Failure } from '../mobileid/terms/outcome.ts';
import type { Pin } from '../store/tables/users/users.ts';

export const NO_NUMBER = 'This user has no number to ask about';

/** `matchesPin` is null if either serial is missing. `refusal` is what the failure would mean for a login. */
export type LiveStatus =
  { profile: UserProfile; matchesPin: boolean | null } | { failure: Failure; refusal: Refusal };

/** What Mobile ID says about a number now. No phone rings, and nothing is stored. */
export async function liveStatus(
  mobileId: MobileIdClient,
  msisdn: Msisdn,
  pin: Pin | null,
): Promise<LiveStatus> {
  const answer = await mobileId.queryProfile({ msisdn });
  if (answer.kind !== 'profile') return { failure: answer, refusal: refusalFor(answer) };
  const { serialNumber } = answer;
  return { profile: answer, matchesPin: serialNumber && pin ? serialNumber === pin.serial : null };
}
