import { failAttempt } from '../directory/attempt-records.ts';
import type { Client } from '../directory/clients.ts';
import type { Language } from '../mobileid/language.ts';
import type { Msisdn } from '../mobileid/msisdn.ts';
import { loginText } from '../mobileid/text.ts';
import { transactionTimeoutMs } from '../mobileid/timeouts.ts';
import type { Demands } from '../store/attempt-details.ts';
import type { Attempt } from '../store/attempts.ts';
import { checkLimits } from './limits.ts';
import { later, type Login } from './login.ts';
import { networkOf } from './network.ts';
import { newReference } from './reference.ts';

export interface AttemptRequest {
  interactionUid: string;
  client: Client;
  msisdn: Msisdn;
  address: string;
  language: Language;
  demands: Demands;
}

/** Stores the attempt and asks no phone yet, so the form answers equally fast for every number. */
export function startAttempt({ store, rules, clock }: Login, request: AttemptRequest): Promise<Attempt> {
  const { interactionUid, client, msisdn, address, language, demands } = request;
  const reference = newReference();
  const text = loginText({ prefix: rules.prefix, application: client.name, reference, language });
  return store.transaction(async (transaction) => {
    // Starts take turns, which keeps the limits exact.
    await transaction.lock('starting attempts');
    const current = await transaction.attempts.latestOf(interactionUid);
    // A double click or a second tab joins the attempt under way.
    if (current && current.state !== 'failed') return current;

    const now = clock();
    const origin = { msisdn, address, network: networkOf(address), createdAt: now };
    const refusal = await checkLimits(transaction, rules, origin);
    const attempt = await transaction.attempts.create(interactionUid, {
      ...origin,
      clientId: client.id,
      language,
      reference,
      text,
      demands,
      counted: !refusal,
      expiresAt: later(now, transactionTimeoutMs(demands.profile)),
    });
    return (refusal && (await failAttempt(transaction, attempt, refusal, now))) ?? attempt;
  });
}
