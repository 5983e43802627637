import { aboutAttempt } from '../../directory/audit/attempt-records.ts';
import { receiptText } from '../../mobileid/terms/text.ts';
import type { Attempt } from '../../store/tables/attempts.ts';
import type { Login } from '../login.ts';
import { refusalFor } from '../phone/outcomes.ts';

/** Tells the phone of an accepted login, and records what the person did with that. Never sent twice. */
export async function sendReceipt(login: Login, attempt: Attempt, application: string): Promise<void> {
  const { transactionId, msisdn, language } = attempt;
  if (!transactionId) return;
  const answer = await login.mobileId.sendReceipt({
    transactionId,
    msisdn,
    language,
    text: receiptText({ prefix: login.rules.prefix, application, language }),
    // The App cannot acknowledge.
    acknowledge: attempt.findings.method !== 'app',
    signal: login.stopping,
  });
  const result =
    answer.kind === 'receipt'
      ? { outcome: answer.response }
      : { outcome: 'failed', detail: refusalFor(answer).detail };
  await login.store.audit.append({ ...aboutAttempt(attempt, login.clock()), event: 'receipt', ...result });
}
