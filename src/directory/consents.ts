import { z } from 'zod';
import { DAY_MS, later } from '../mobileid/clock.ts';
import type { Directory } from './directory.ts';

const REMEMBERED_MS = 365 * DAY_MS;

const consent = z.object({ clientId: z.string(), scopes: z.array(z.string()) });

export type Consent = z.output<typeof consent>;

// Kept beside the user's tokens, so that whatever ends their access, or removes the client, ends a consent too.

type Place = Pick<Directory, 'store' | 'clock'>;

export async function consentedScopes(
  { store, clock }: Place,
  userId: string,
  clientId: string,
): Promise<string[]> {
  const record = await store.oidcRecords.get('Consent', `${userId} ${clientId}`, clock());
  return record ? consent.parse(record.payload).scopes : [];
}

export async function consentsOf({ store, clock }: Place, userId: string): Promise<Consent[]> {
  return (await store.oidcRecords.ofUsers('Consent', [userId], clock())).map(({ payload }) =>
    consent.parse(payload),
  );
}

export async function rememberConsent(
  place: Place,
  userId: string,
  given: Consent,
  address: string,
): Promise<void> {
  const { clientId } = given;
  const scopes = [...new Set([...(await consentedScopes(place, userId, clientId)), ...given.scopes])];
  const at = place.clock();
  const record = {
    model: 'Consent',
    id: `${userId} ${clientId}`,
    payload: { clientId, scopes },
    userId,
    clientId,
  };
  await place.store.transaction(async (transaction) => {
    await transaction.oidcRecords.save({ ...record, expiresAt: later(at, REMEMBERED_MS) });
    const detail = given.scopes.join(' ');
    await transaction.audit.append({
      at,
      event: 'consent.given',
      outcome: 'success',
      userId,
      clientId,
      address,
      detail,
    });
  });
}
