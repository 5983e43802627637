import type { Reason, Refusal } from '../../directory/audit/refusals.ts';
import type { Failure, Pending } from '../../mobileid/terms/outcome.ts';
import { forcedMethod, type ProfileName, swisscomName } from '../../mobileid/terms/profiles.ts';

/** The codes a person can do something about. Any other is a problem of the service or of our contract. */
const REASON_BY_CODE = new Map<number, Reason>([
  [105, 'no_mobile_id'],
  [109, 'profile_unsupported'],
  [208, 'not_answered'],
  [209, 'phone_unreachable'],
  [401, 'cancelled_on_phone'],
  [402, 'pin_blocked'],
  [403, 'suspended'],
  [404, 'not_activated'],
  [406, 'phone_busy'],
  [422, 'certificate_unusable'],
  [450, 'outside_geofence'],
  [501, 'certificate_unusable'],
  [503, 'certificate_unusable'],
]);

export function refusalFor(outcome: Failure): Refusal {
  switch (outcome.kind) {
    case 'fault':
      return {
        reason: REASON_BY_CODE.get(outcome.code) ?? 'service_fault',
        detail: `${outcome.code} ${outcome.name}: ${outcome.detail}`,
        portalUrl: outcome.portalUrl,
      };
    case 'mismatch':
      return { reason: 'answer_mismatch', detail: outcome.detail };
    case 'unavailable':
      return { reason: 'service_unreachable', detail: `${outcome.cause}: ${outcome.detail}` };
  }
}

/** For a signature request or its status. Fault 109 does not say whether the person or the contract lacks the profile. */
export function refusalUnder(profile: ProfileName, outcome: Failure): Refusal {
  const refusal = refusalFor(outcome);
  if (refusal.reason !== 'profile_unsupported') return refusal;
  // Whoever has Mobile ID has one of the methods that these allow.
  const isOurs = profile !== 'default' && !forcedMethod(profile);
  return {
    reason: isOurs ? 'profile_not_permitted' : refusal.reason,
    detail: `${refusal.detail} (We asked for ${swisscomName(profile)}: see MID_PROFILES.)`,
  };
}

/** An App2App request sends no push, so without its link the person cannot confirm. Fault 101 may be about our address. */
export function refusalWithoutLink(outcome: Pending | Failure): Refusal | undefined {
  if (outcome.kind === 'pending') return outcome.appUrl ? undefined : { reason: 'app_link_missing' };
  return outcome.kind === 'fault' && outcome.code === 101
    ? { ...refusalFor(outcome), reason: 'app_link_missing' }
    : undefined;
}
