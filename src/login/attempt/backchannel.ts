import type { Attempt } from '../../store/tables/attempts.ts';
import type { Login } from '../login.ts';
import { meetsClientRules } from '../rules/demands.ts';
import { redeem, refuse } from './finish.ts';
import { sendReceipt } from './receipt.ts';

/** Does for a CIBA request what the browser does for a page: redeems the approval, or takes the error back. */
export async function reportBack(login: Login, attempt: Attempt): Promise<void> {
  if (!attempt.demands.backchannel) return;
  const request = await login.findBackchannelRequest(attempt.demands.backchannel);
  if (attempt.state !== 'approved') {
    await request?.fail(attempt.error ?? 'service_unavailable');
    await login.store.attempts.move(attempt.id, ['failed'], { dueAt: null });
    return;
  }
  if (!request) return refuse(login, attempt, { reason: 'not_redeemed' });
  const at = (attempt.approvedAt ?? login.clock()).getTime() / 1000;
  if (!meetsClientRules({ ...attempt.findings, at, numberMatched: false }, request.client, login.rules)) {
    return refuse(login, attempt, { reason: 'access_ended', detail: "The client's rules have changed." });
  }
  const authentication = await login.store.transaction((transaction) =>
    redeem(transaction, attempt, login.clock()),
  );
  if (!authentication) return;
  await request.succeed(authentication);
  if (request.client.receipt) await sendReceipt(login, attempt, request.client.name);
}
