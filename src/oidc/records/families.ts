import { randomUUID } from 'node:crypto';
import type { KoaContextWithOIDC } from 'oidc-provider';
import type { Transaction } from '../../store/store.ts';
import type { Changes, ReadRecord } from './changes.ts';

/*
 * oidc-provider has one grant for all that a client gets from one sign-in, and sign-outs rest on that. Within it, the
 * code and tokens of each authorization are a family, whose name they hand on in `claims`. Those of a grant that name
 * none, as CIBA's and those of version 0.1.0, are one family together.
 */

/** Says which refresh token has replaced another. */
export const SUCCESSOR = 'Successor';

const CREDENTIALS = [
  'AuthorizationCode',
  'DeviceCode',
  'BackchannelAuthenticationRequest',
  'AccessToken',
  'RefreshToken',
];
const MEMBERS = [...CREDENTIALS, SUCCESSOR];

export function beginFamily({ oidc }: KoaContextWithOIDC): void {
  Object.assign(oidc.claims, { family: randomUUID() });
}

export function familyOf({ claims }: { claims?: unknown }): string | undefined {
  const family: unknown = Reflect.get(Object(claims), 'family');
  return typeof family === 'string' ? family : undefined;
}

/** The code or token of that grant which this request came with. */
export function presentedOf(changes: Changes, grantId: string): ReadRecord | undefined {
  return changes
    .allRead()
    .find(({ model, payload }) => CREDENTIALS.includes(model) && payload['grantId'] === grantId);
}

export async function endFamily(
  { oidcRecords }: Transaction,
  { model, id, payload }: ReadRecord,
): Promise<void> {
  const { grantId } = payload;
  // A refused device or CIBA request never had tokens.
  if (typeof grantId !== 'string') return;
  await oidcRecords.hold('Grant', grantId);
  // A device code is stored under its user code, and not under its family.
  await oidcRecords.delete(model, id);
  // Whoever adds a token holds the one it came from. A deletion that had to wait for them has not seen what they added.
  let deleted: number;
  do deleted = await oidcRecords.deleteOfFamily(MEMBERS, grantId, familyOf(payload));
  while (deleted > 0);
  if (!(await oidcRecords.hasAnyOfGrant(grantId))) await oidcRecords.delete('Grant', grantId);
}
