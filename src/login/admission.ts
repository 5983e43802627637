import { failAttempt } from '../directory/attempt-records.ts';
import type { Refusal } from '../directory/refusals.ts';
import { blankUser, lockUser } from '../directory/users.ts';
import type { Outcome } from '../mobileid/outcome.ts';
import type { SerialNumber } from '../mobileid/serial-number.ts';
import { SignatureError, verifySignature } from '../mobileid/verify.ts';
import type { Attempt } from '../store/attempts.ts';
import type { Transaction } from '../store/store.ts';
import type { User } from '../store/users.ts';
import { refuse } from './finish.ts';
import { later, type Login, type LoginRules } from './login.ts';

/** A phone's browser sleeps while its owner confirms in the App, and may take a while to wake. */
const REDEEM_WITHIN_MS = 5 * 60_000;

interface Applicant {
  attempt: Attempt;
  serial: SerialNumber;
  user: User | undefined;
  rules: LoginRules;
}

/** What must hold for the owner of a good signature to enter, in order. */
const CHECKS: ((applicant: Applicant) => Refusal | undefined)[] = [
  function accountIsStillTheirs({ attempt, user, rules }) {
    const holds = attempt.userId === null ? rules.enrollment === 'open' : user?.id === attempt.userId;
    return holds ? undefined : { reason: 'access_ended' };
  },
  function accountIsEnabled({ user }) {
    return user && !user.enabled ? { reason: 'access_ended' } : undefined;
  },
  function pinExistsWhereRequired({ user, rules }) {
    return rules.enrollment === 'pinned' && !user?.pin ? { reason: 'no_pinned_serial' } : undefined;
  },
  function serialEqualsPin({ user, serial }) {
    if (!user?.pin || user.pin.serial === serial) return undefined;
    return { reason: 'serial_changed', detail: `The pinned serial is ${user.pin.serial}.` };
  },
];

/** The only way to `approved`. */
export async function admit(
  login: Login,
  attempt: Attempt,
  signed: Extract<Outcome, { kind: 'signed' }>,
): Promise<void> {
  const { rules, store } = login;
  const now = login.clock();
  let serial: SerialNumber;
  try {
    const expected = { text: attempt.text, trust: rules.trust, at: now, allowSha1: rules.allowSha1 };
    serial = verifySignature(signed.signature, expected).serialNumber;
  } catch (error) {
    if (!(error instanceof SignatureError)) throw error;
    return refuse(login, attempt, { reason: 'signature_invalid', detail: `${error.code}: ${error.message}` });
  }

  await store.transaction(async (transaction) => {
    const applicant = { attempt, serial, rules, user: await lockUser(transaction, attempt.msisdn) };
    const refusal = CHECKS.map((check) => check(applicant)).find(Boolean);
    if (refusal) return turnAway(transaction, applicant, refusal, now);
    return approve(transaction, applicant, signed.profile ?? attempt.profile, now);
  });
}

async function turnAway(
  transaction: Transaction,
  applicant: Applicant,
  refusal: Refusal,
  now: Date,
): Promise<void> {
  const { attempt, serial, user } = applicant;
  const failed = await failAttempt(transaction, attempt, refusal, now, {
    serial,
    userId: attempt.userId ?? user?.id,
  });
  if (failed && user && (refusal.reason === 'serial_changed' || refusal.reason === 'no_pinned_serial')) {
    await transaction.refusedSerials.keep(user.id, { serial, clientId: attempt.clientId, seenAt: now });
  }
}

async function approve(
  transaction: Transaction,
  { attempt, serial, user }: Applicant,
  profile: string | null,
  now: Date,
): Promise<void> {
  const account = user ?? blankUser(attempt.msisdn, now);
  const approved = await transaction.attempts.move(attempt.id, ['waiting'], {
    state: 'approved',
    userId: account.id,
    serial,
    knownSerial: account.pin !== null,
    profile,
    approvedAt: now,
    dueAt: later(now, REDEEM_WITHIN_MS),
  });
  // A signature that comes after a cancel approves nothing, and pins nothing.
  if (!approved || account.pin) return;

  const pin = { serial, at: now, by: 'first_login' as const };
  const pinned = user
    ? await transaction.users.swapPin(user.id, null, pin)
    : await transaction.users.create({ ...account, pin });
  if (!pinned) throw new Error('The user changed while their number was locked');
}
