import { later } from '../../basics/clock.ts';
import { aboutAttempt, failAttempt } from '../../directory/audit/attempt-records.ts';
import type { Reason, Refusal } from '../../directory/audit/refusals.ts';
import { lockUser } from '../../directory/users/access.ts';
import { blankUser } from '../../directory/users/users.ts';
import { SignatureError, type VerifiedSignature, verifySignature } from '../../mobileid/pki/verify.ts';
import type { Signed } from '../../mobileid/terms/outcome.ts';
import { forcedMethod } from '../../mobileid/terms/profiles.ts';
import type { Transaction } from '../../store/store.ts';
import type { Findings } from '../../store/tables/attempt-details.ts';
import type { Attempt } from '../../store/tables/attempts.ts';
import type { User } from '../../store/tables/users/users.ts';
import type { Login } from '../login.ts';
import { contentOf } from '../phone/phone-text.ts';
import { type Applicant, firstRefusal } from '../rules/admission-checks.ts';
import { REDEEM_WITHIN_MS, refuse } from './finish.ts';
import { awaitsCode, holdSignature } from './number-matching.ts';

const FOR_AN_ADMIN = new Set<Reason>([
  'serial_changed',
  'certificate_changed',
  'no_pinned_serial',
  'serial_not_known',
]);

/** The only way to `approved`. */
export async function admit(login: Login, attempt: Attempt, signed: Signed): Promise<void> {
  const { rules, store } = login;
  const now = login.clock();
  let verified: VerifiedSignature;
  try {
    const expected = { text: contentOf(attempt), trust: rules.trust, at: now, allowSha1: rules.allowSha1 };
    verified = verifySignature(signed.signature, expected);
  } catch (error) {
    if (!(error instanceof SignatureError)) throw error;
    return refuse(login, attempt, { reason: 'signature_invalid', detail: `${error.code}: ${error.message}` });
  }

  const findings = findingsOf(attempt, signed);
  if (awaitsCode(attempt)) return holdSignature(login, attempt, signed, findings);

  const signer = {
    serial: verified.serialNumber,
    certificate: rules.pinning === 'certificate' ? verified.certificate.fingerprint256 : null,
    findings,
  };
  const authorities = await store.evidence.learnAuthorities(verified.chain.slice(1).map(({ raw }) => raw));
  const ended = await store.transaction(async (transaction) => {
    const found = await lockUser(transaction, attempt.msisdn);
    // Only a login that sets a pin has to wait for what an import makes of the user.
    const user =
      found && lacksPin(found, signer.certificate) ? await transaction.users.getForUpdate(found.id) : found;
    const groups = user && attempt.demands.groups?.length ? await transaction.groups.of(user.id) : [];
    const applicant = { ...signer, attempt, rules, user, groups, now };
    const evidence = { verifiedAt: verified.at, text: verified.text, signature: signed.signature };
    const keepEvidence = ({ id }: User): Promise<number> =>
      transaction.evidence.keep({ ...evidence, userId: id }, authorities);
    const refusal = firstRefusal(applicant);
    if (refusal) return turnAway(transaction, applicant, refusal, keepEvidence);
    const account = user ?? blankUser(attempt.msisdn, now);
    const proof = { evidenceId: await keepEvidence(account), transactionId: signed.transactionId };
    return approve(transaction, applicant, account, proof);
  });
  login.watch.ended(attempt.id, ended);
}

function lacksPin({ pin }: User, certificate: string | null): boolean {
  return !pin || (certificate !== null && !pin.certificate);
}

function findingsOf({ findings, demands }: Attempt, { method, location }: Signed): Findings {
  return {
    ...findings,
    heldSignature: undefined,
    // The guide's answers name no profile. The service then used the one we asked for, which may force a method.
    method: method ?? findings.method ?? forcedMethod(demands.profile),
    ...(location?.kind === 'located'
      ? { location }
      : { locationFailure: location?.cause ?? findings.locationFailure }),
  };
}

async function turnAway(
  transaction: Transaction,
  applicant: Applicant,
  refusal: Refusal,
  keepEvidence: (user: User) => Promise<number>,
): Promise<Attempt | undefined> {
  const { attempt, serial, certificate, user, now } = applicant;
  // The person can mend that, so the page has to know.
  const findings = {
    ...applicant.findings,
    ...(refusal.reason === 'location_outdated' && { locationFailure: 'outdated' }),
  };
  // An admin may accept this serial, and the signature is then the evidence for the new pin.
  const evidenceId = user && FOR_AN_ADMIN.has(refusal.reason) ? await keepEvidence(user) : null;
  const learned = { serial, findings, evidenceId, userId: attempt.userId ?? user?.id };
  const failed = await failAttempt(transaction, attempt, refusal, now, learned);
  if (failed && user && evidenceId !== null) {
    const seen = { clientId: attempt.clientId, seenAt: now, evidenceId };
    await transaction.refusedSerials.keep({ userId: user.id, serial, certificate, ...seen });
  }
  return failed;
}

async function approve(
  transaction: Transaction,
  applicant: Applicant,
  account: User,
  proof: Pick<Attempt, 'evidenceId' | 'transactionId'>,
): Promise<Attempt | undefined> {
  const { attempt, serial, certificate, findings, user, now } = applicant;
  const approved = await transaction.attempts.move(attempt.id, ['waiting'], {
    state: 'approved',
    userId: account.id,
    serial,
    knownSerial: account.pin !== null,
    findings: { ...findings, admittedIn: account.accessEpoch },
    ...proof,
    approvedAt: now,
    dueAt: attempt.demands.backchannel ? now : later(now, REDEEM_WITHIN_MS),
  });
  // A signature that comes after a cancel approves nothing, and pins nothing.
  if (!approved || !lacksPin(account, certificate)) return approved;

  const pin = { at: now, by: 'first_login' as const, ...account.pin, serial, certificate };
  const pinned = user
    ? await transaction.users.swapPin(user.id, user.pin?.serial ?? null, pin)
    : await transaction.users.create({ ...account, pin });
  if (!pinned) throw new Error('The user changed while their number was locked');
  await transaction.audit.append({
    ...aboutAttempt(approved, now),
    event: 'user.pinned',
    outcome: 'success',
    reason: account.pin ? 'certificate_added' : 'first_login',
    detail: certificate && `The certificate is ${certificate}.`,
    evidenceId: proof.evidenceId,
  });
  return approved;
}
