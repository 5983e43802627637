import type { Reason, Refusal } from '../../directory/audit/refusals.ts';
import type { Outcome } from '../../mobileid/terms/outcome.ts';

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
  [501, 'certificate_unusable'],
  [503, 'certificate_unusable'],
]);

export function refusalFor(outcome: Exclude<Outcome, { kind: 'pending' | 'signed' }>): Refusal {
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
