import type { Refusal } from '../../directory/audit/refusals.ts';
import { mayEnter } from '../../directory/users/groups.ts';
import { forcedMethod } from '../../mobileid/terms/profiles.ts';
import type { SerialNumber } from '../../mobileid/terms/serial-number.ts';
import type { Findings } from '../../store/tables/attempt-details.ts';
import type { Attempt } from '../../store/tables/attempts.ts';
import type { User } from '../../store/tables/users/users.ts';
import type { LoginRules } from '../login.ts';
import { locationRefusal } from './location.ts';

/** Someone whose signature is good. */
export interface Applicant {
  attempt: Attempt;
  serial: SerialNumber;
  /** Its fingerprint, where whole certificates are pinned. */
  certificate: string | null;
  findings: Findings;
  user: User | undefined;
  /** Read only if the client asks for some. */
  groups: string[];
  rules: LoginRules;
  now: Date;
}

/** What must hold for them to enter, in order. */
const CHECKS: ((applicant: Applicant) => Refusal | undefined)[] = [
  function accountIsStillTheirs({ attempt, user, rules }) {
    const holds = attempt.userId === null ? rules.enrollment === 'open' : user?.id === attempt.userId;
    return holds ? undefined : { reason: 'access_ended' };
  },
  function accountIsEnabled({ user }) {
    return user && !user.enabled ? { reason: 'access_ended' } : undefined;
  },
  function accountIsTheOneAskedFor({ attempt: { demands }, user }) {
    return demands.userId && demands.userId !== user?.id ? { reason: 'another_user' } : undefined;
  },
  function accountIsInAnAllowedGroup({ attempt, groups }) {
    return mayEnter(attempt.demands.groups ?? [], groups) ? undefined : { reason: 'not_in_group' };
  },
  function accountIsAnAdminWhereRequired({ attempt, user }) {
    return attempt.demands.admin && !user?.admin ? { reason: 'not_an_admin' } : undefined;
  },
  function pinExistsWhereRequired({ user, rules }) {
    return rules.enrollment === 'pinned' && !user?.pin ? { reason: 'no_pinned_serial' } : undefined;
  },
  function serialEqualsPin({ user, serial }) {
    if (!user?.pin || user.pin.serial === serial) return undefined;
    return { reason: 'serial_changed', detail: `The pinned serial is ${user.pin.serial}.` };
  },
  function certificateEqualsPin({ user, certificate }) {
    const pinned = user?.pin?.certificate;
    return certificate && pinned && certificate !== pinned ? { reason: 'certificate_changed' } : undefined;
  },
  function serialEqualsHint({ attempt: { demands }, serial }) {
    return demands.hintedSerial && demands.hintedSerial !== serial
      ? { reason: 'serial_not_hinted' }
      : undefined;
  },
  function serialWasKnownWhereRequired({ attempt: { demands }, user }) {
    return demands.knownSerial && !user?.pin && !demands.serialVouched
      ? { reason: 'serial_not_known' }
      : undefined;
  },
  function methodIsTheOneAskedFor({ attempt: { demands }, findings: { method } }) {
    const demanded = demands.method ?? forcedMethod(demands.profile);
    if (!demanded || method === demanded) return undefined;
    const detail = method ? `Signed with the ${method}.` : 'The answer does not name the method.';
    return { reason: 'wrong_method', detail };
  },
  function locationIsAllowed({ attempt, findings, now }) {
    return locationRefusal(attempt.demands.location, findings, now);
  },
];

export function firstRefusal(applicant: Applicant): Refusal | undefined {
  return CHECKS.map((check) => check(applicant)).find(Boolean);
}
