import type { AuditRecord } from '../store/audit-log.ts';
import type { Reason } from './refusals.ts';

const REASONS: Record<Reason | 'serial_matched' | 'serial_pinned', string> = {
  serial_matched: 'Signed in with the pinned serial',
  serial_pinned: 'Signed in for the first time, which pinned the serial',
  too_many_for_address: 'Too many unsuccessful attempts came from this address',
  too_many_for_number: 'Too many unsuccessful attempts were made for this number',
  attempt_open: 'Another login for this number was still waiting',
  hourly_ceiling: 'The installation has used up its signatures for this hour',
  unknown_number: 'No user has this number, so no phone was asked',
  user_disabled: 'The user is disabled, so no phone was asked',
  terms_not_accepted: 'Mobile ID is not activated and its terms were not accepted, so no phone was asked',
  no_mobile_id: 'The number has no Mobile ID',
  profile_unsupported: 'The person, or our contract, lacks the required method (SIM or App)',
  not_answered: 'Nobody confirmed on the phone in time',
  phone_unreachable: 'The phone was off or had no reception',
  cancelled_on_phone: 'The request was cancelled on the phone',
  pin_blocked: 'The Mobile ID PIN is blocked',
  suspended: 'The Mobile ID is suspended',
  not_activated: 'Mobile ID is not activated yet',
  phone_busy: 'The phone was still showing another request',
  certificate_unusable: 'The Mobile ID certificate is expired or revoked, and needs a new activation',
  service_fault: 'Mobile ID refused our request, or had a fault',
  service_unreachable: 'Mobile ID could not be reached',
  answer_mismatch: "Mobile ID's answer was not for our request",
  signature_invalid: 'The signature did not pass our checks',
  access_ended: "An admin changed the user's account during the login",
  another_user: 'The application asked for another user than the one who has this number',
  not_in_group: 'The user is in no group that may enter this application',
  not_an_admin: 'The user is not an admin',
  no_pinned_serial: 'No serial is pinned yet, and this installation requires one',
  serial_changed: 'The serial differs from the pinned one',
  certificate_changed: 'The certificate differs from the pinned one',
  serial_not_hinted: 'The serial differs from the one that the application named',
  serial_not_known: 'The application asked for level 4, but no serial was pinned yet',
  wrong_method: 'The person confirmed with another method than the required one',
  location_missing: 'The phone gave no location',
  location_uncertain: 'The location was not certain enough',
  country_not_allowed: 'The phone was in a country that is not allowed',
  wrong_code: 'The code typed in the browser was not the one on the phone',
  cancelled_in_browser: 'The login was cancelled in the browser',
  interrupted: 'The server was stopped during the login',
  deadline_passed: 'Mobile ID gave no result in time',
  not_redeemed: 'The person confirmed, but their browser did not continue',
};

/** Every event there is. */
export const EVENTS: Record<string, string> = {
  login: 'Login',
  receipt: 'Receipt sent',
  'terms.accepted': "Mobile ID's terms accepted",
  'consent.given': 'Consent given',
  'logout.delayed': 'A client did not take a logout, which will be sent again',
  'logout.delivered': 'A client took a delayed logout',
  'logout.failed': 'A client never took a logout',
  'user.added': 'User added',
  'user.changed': 'User changed',
  'user.disabled': 'User disabled',
  'user.enabled': 'User enabled',
  'user.pinned': 'Serial pinned',
  'user.repinned': 'Pinned serial replaced',
  'user.number_freed': 'Number freed',
  'user.erased': 'User erased',
  'users.imported': 'Users imported',
  'serial.dismissed': 'Changed serial dismissed',
  'group.added': 'Group added',
  'group.removed': 'Group removed',
  'client.added': 'Client added',
  'client.changed': 'Client changed',
  'client.removed': 'Client removed',
  'client.secret_added': 'New client secret made',
  'client.secret_retired': 'Older client secret retired',
  'token.created': 'API token created',
  'token.revoked': 'API token revoked',
  'keys.rotated': 'New signing keys published',
  'keys.replaced': 'Compromised signing keys replaced',
  'keys.retired': 'Former signing keys retired',
  'keys.secret_changed': 'SECRET_KEY changed',
  'backup.restored': 'Backup restored',
};

const reasons: Record<string, string> = REASONS;

/** What happened, in plain words. */
export function inWords({
  event,
  reason,
  outcome,
}: Pick<AuditRecord, 'event' | 'reason' | 'outcome'>): string {
  if (event === 'login') return reasons[reason ?? ''] ?? outcome;
  return event === 'receipt' ? `Receipt: ${outcome.replace('_', ' ')}` : (EVENTS[event] ?? event);
}
