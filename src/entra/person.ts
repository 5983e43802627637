import { edit } from '../directory/directory.ts';
import { usernameField } from '../directory/fields.ts';
import { kindOfObjectId } from '../directory/sources/object-ids.ts';
import { admits, mayEnter } from '../directory/users/groups.ts';
import { isVerified } from '../directory/users/serials/verified-serial.ts';
import type { Authentication } from '../login/authentication.ts';
import { meetsClientRules } from '../login/rules/demands.ts';
import type { Transaction } from '../store/store.ts';
import type { User } from '../store/tables/users/users.ts';
import type { Entra } from './entra.ts';
import { describe, type Hint } from './hint.ts';
import { EntraRefusal } from './refusals.ts';

/** They have given a password, so unlike a stranger who types a number they are told at once if we cannot admit them. */
export async function userOf({ tenant, login: { store } }: Entra, hint: Hint): Promise<User> {
  const username = tenant.matchesUsername ? usernameField.safeParse(hint.preferred_username).data : undefined;
  const user =
    (await store.users.getByExternalId(hint.oid)) ??
    (username ? await store.users.getByUsername(username) : undefined);
  // A username can pass to someone else, and an object id cannot.
  if (!user || (user.externalId !== hint.oid && hasObjectId(user)))
    throw new EntraRefusal('unknown_person', `No user has the external id of ${describe(hint)}.`);
  if (!user.enabled) throw new EntraRefusal('user_disabled', 'The user is disabled.', user);
  if (!user.msisdn) throw new EntraRefusal('no_number', 'The user has no number.', user);
  if (!mayEnter(tenant.client.groups, await store.groups.of(user.id)))
    throw new EntraRefusal('not_in_group', 'The user is in none of ENTRA_GROUPS.', user);
  return user;
}

/** Whether the phone alone cannot let them in. Only the first page goes by this: the checks still decide. */
export function needsCode({ tenant, login }: Entra, { pin, invitedAt }: User): boolean {
  if (tenant.client.verifiedSerial) return !isVerified(pin);
  return !pin && (invitedAt !== null || login.rules.enrollment === 'pinned');
}

/** The last look before a token is made. Someone who was found by username keeps the object id only now, on proof. */
export async function confirmUser(
  { tenant, login }: Entra,
  transaction: Transaction,
  authentication: Authentication,
  { oid, byUsername }: { oid: string; byUsername: boolean },
): Promise<EntraRefusal | undefined> {
  const { userId, epoch } = authentication;
  const user = await (byUsername ? transaction.users.getForUpdate(userId) : transaction.users.get(userId));
  const holder = await transaction.users.getByExternalId(oid);
  const isAllowed =
    user?.enabled &&
    user.accessEpoch === epoch &&
    (holder ? holder.id === user.id : byUsername && !hasObjectId(user)) &&
    meetsClientRules(authentication, tenant.client, login.rules) &&
    (await admits(transaction, tenant.client, user));
  if (!isAllowed)
    return new EntraRefusal('access_ended', 'The user or the rules were changed during the login.', user);
  if (holder) return undefined;
  await transaction.users.update(user.id, { externalId: oid });
  const detail = edit('externalId', user.externalId, oid);
  await transaction.audit.append({
    at: login.clock(),
    event: 'user.changed',
    outcome: 'success',
    actor: 'entra',
    userId,
    msisdn: user.msisdn,
    detail,
  });
  return undefined;
}

/** SCIM gives a nickname unless it is told otherwise. */
function hasObjectId({ externalId }: User): boolean {
  return kindOfObjectId(externalId) === 'entra';
}
