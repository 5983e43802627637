import { setTimeout as sleep } from 'node:timers/promises';
import type { Clock } from '../basics/clock.ts';
import type { MobileIdClient, SignatureRequest } from './client.ts';
import type { Outcome, Pending } from './terms/outcome.ts';
import type { ProfileName } from './terms/profiles.ts';
import { SOCKET_TIMEOUT_MS, transactionTimeoutMs } from './terms/timeouts.ts';

export interface Waiting {
  clock: Clock;
  firstPollMs: number;
  pollMs: number;
  /** Whether to ask again after a status query that got no usable answer. */
  repeatsFailedQuery: boolean;
  onPending?: (pending: Pending) => void;
}

/**
 * Makes the phone ring and waits, for a command. A login keeps its wait in the database instead.
 * Gives `pending` only if the request outlasts its time. A signature is not yet verified.
 */
export async function obtainSignature(
  client: MobileIdClient,
  request: SignatureRequest & { profile: ProfileName },
  { clock, firstPollMs, pollMs, repeatsFailedQuery, onPending }: Waiting,
): Promise<Outcome> {
  const deadline = clock().getTime() + transactionTimeoutMs(request.profile) + SOCKET_TIMEOUT_MS;
  const first = await client.requestSignature(request);
  if (first.kind !== 'pending') return first;
  onPending?.(first);

  const { transactionId, method } = first;
  await sleep(method === 'app' ? pollMs : firstPollMs);
  for (;;) {
    const outcome = await client.queryStatus({ transactionId, msisdn: request.msisdn });
    if (outcome.kind === 'signed') return { ...outcome, method };
    const open = outcome.kind === 'pending' || (outcome.kind === 'unavailable' && repeatsFailedQuery);
    if (!open || clock().getTime() >= deadline) return outcome;
    await sleep(pollMs);
  }
}
