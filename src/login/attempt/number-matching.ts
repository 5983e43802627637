import { later } from '../../basics/clock.ts';
import type { Signed } from '../../mobileid/terms/outcome.ts';
import type { Findings } from '../../store/tables/attempt-details.ts';
import type { Attempt } from '../../store/tables/attempts.ts';
import type { Login } from '../login.ts';
import { CODE_DIGITS } from '../phone/reference.ts';
import { isOpen } from '../rules/limits.ts';
import { refuse } from './finish.ts';
import { isPastDeadline } from './pace.ts';

/** For someone who confirms first, in the last moment, and types afterwards. */
const TIME_TO_TYPE_MS = 30_000;

export function awaitsCode({ demands, typedCode }: Attempt): boolean {
  return demands.code !== undefined && typedCode !== demands.code;
}

/** Until the code is typed, a signature approves nothing and pins nothing. */
export async function holdSignature(
  login: Login,
  attempt: Attempt,
  signed: Signed,
  findings: Findings,
): Promise<void> {
  const now = login.clock();
  const typingEnds = later(now, TIME_TO_TYPE_MS);
  const extend = !attempt.findings.heldSignature && typingEnds > attempt.expiresAt;
  await login.store.attempts.move(attempt.id, ['waiting'], {
    transactionId: signed.transactionId,
    findings: { ...findings, heldSignature: Buffer.from(signed.signature).toString('base64') },
    expiresAt: extend ? typingEnds : attempt.expiresAt,
    pollProblem: null,
    // The code may have been typed since the attempt was read.
    dueAt: now,
  });
  if (extend) login.watch.changed(attempt.id);
}

/** Only the first try is stored, however many arrive at once. What cannot be a code is no try. */
export async function tryCode(login: Login, attempt: Attempt, typed: string): Promise<void> {
  const code = typed.normalize('NFKC').replace(/\s/g, '');
  if (!isOpen(attempt) || !attempt.demands.code || code.length !== CODE_DIGITS || /\D/.test(code)) return;
  if (isPastDeadline(attempt, login.clock())) return;
  const first = await login.store.attempts.typeCode(attempt.id, code);
  if (!first) return;
  if (code !== attempt.demands.code) return refuse(login, attempt, { reason: 'wrong_code' });
  if (attempt.findings.heldSignature)
    await login.store.attempts.move(attempt.id, ['waiting'], { dueAt: login.clock() });
}
