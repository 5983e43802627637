import { z } from 'zod';
import { DAY_MS } from '../../basics/clock.ts';
import type { Login } from '../../login/login.ts';
import type { Transaction } from '../../store/store.ts';
import type { ReadRecord } from './changes.ts';
import { endFamily } from './families.ts';

const owned = z.object({
  accountId: z.string().optional(),
  clientId: z.string().optional(),
  grantId: z.string().optional(),
});

/** A code or refresh token that comes a second time may have been stolen. One record for each, however often it comes. */
export async function recordReuse(
  { store, clock }: Login,
  transaction: Transaction,
  { model, id, payload }: ReadRecord,
  address: string,
): Promise<void> {
  const at = clock();
  const { accountId, clientId, grantId } = owned.parse(payload);
  // A refused device or CIBA request is used up too, and never gave a token.
  if (!grantId) return;
  if ((await transaction.counters.add(`reuse ${store.vault.digest(model, id)}`, at, DAY_MS)) > 1) return;
  const user = accountId === undefined ? undefined : await transaction.users.get(accountId);
  // The library ends the family only for a request that is right in every other way.
  const ended = !(await transaction.oidcRecords.get(model, id, at));
  await transaction.audit.append({
    at,
    event: model === 'RefreshToken' ? 'refresh_token.reused' : 'code.reused',
    outcome: 'invalid_grant',
    userId: user?.id,
    msisdn: user?.msisdn,
    clientId,
    address,
    detail: ended ? 'All tokens of its grant are revoked.' : 'It was refused, and its grant goes on.',
  });
}

/** For two who present it at the same moment. One of them is a thief, as when the second comes later. */
export function endFamilyIfReused(login: Login, read: ReadRecord, address: string): Promise<void> {
  return login.store.transaction(async (transaction) => {
    const { oidcRecords } = transaction;
    // Otherwise it lost to a revocation.
    if (!(await oidcRecords.get(read.model, read.id, login.clock()))?.consumedAt) return;
    await endFamily(transaction, read);
    await recordReuse(login, transaction, read, address);
  });
}
