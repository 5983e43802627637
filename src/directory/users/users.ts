import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import type { Msisdn } from '../../mobileid/terms/msisdn.ts';
import type { AdminTransaction } from '../../store/store.ts';
import { EVERY_CLIENT } from '../../store/tables/users/subs.ts';
import { NO_ATTRIBUTES, type User } from '../../store/tables/users/users.ts';
import { change, type Directory, DirectoryError, edit, parseInput, recordChange } from '../directory.ts';
import {
  emailField,
  externalIdField,
  groupField,
  languageField,
  lineField,
  msisdnField,
  serialField,
  subField,
  timeField,
  usernameField,
} from '../fields.ts';
import { mobileProblem } from '../mobile-numbers.ts';
import { noticesOfChange, queueNotices } from '../notices.ts';
import { endAccess, lockUser } from './access/access.ts';
import { attributeChanges, attributeDifferences, attributesProblem, withAttributes } from './attributes.ts';
import { isActiveAdmin, requireWithinReach, roleField, roleOf, rolesAfter } from './roles.ts';
import { subConflicts } from './subs/sub-conflicts.ts';
import { detailsOf, findUser, type UserDetails } from './user-lookup.ts';

/** What is left out stays as it is. Null clears. */
export const userChanges = z
  .strictObject({
    number: msisdnField,
    name: lineField('The name', 200).nullable(),
    givenName: lineField('The given name', 200).nullable(),
    familyName: lineField('The family name', 200).nullable(),
    attributes: attributeChanges.nullable(),
    username: usernameField.nullable(),
    email: emailField.nullable(),
    language: languageField.nullable().describe('de, fr, it or en, for their mail and letters'),
    groups: z
      .array(groupField)
      .max(100)
      .transform((names) => [...new Set(names)].toSorted()),
    externalId: externalIdField
      .nullable()
      .describe("Their id in your own directory, such as Entra's object id"),
    leavesAt: timeField.nullable().describe('When to disable them'),
    enabled: z.boolean(),
    admin: z.boolean(),
    role: roleField.nullable(),
  })
  .partial();

export const newUser = userChanges.extend({
  number: msisdnField,
  serial: serialField.nullish(),
  sub: subField
    .optional()
    .describe('The one they had at another provider. It is random unless given, and never changes'),
});

export const KEPT_DISABLED = 'stays disabled, whatever the source says';

export function blankUser(msisdn: Msisdn | null, createdAt: Date, id: string = randomUUID()): User {
  return {
    id,
    msisdn,
    name: null,
    givenName: null,
    familyName: null,
    attributes: NO_ATTRIBUTES,
    username: null,
    email: null,
    language: null,
    enabled: true,
    admin: false,
    lesserRole: null,
    externalId: null,
    leavesAt: null,
    disabledBySource: false,
    pin: null,
    invitedAt: null,
    accessEpoch: 0,
    lastLoginAt: null,
    createdAt,
  };
}

export async function addUser(
  directory: Directory,
  input: z.input<typeof newUser>,
  serialFrom: 'admin' | 'profile_query' = 'admin',
): Promise<UserDetails> {
  const { number, sub, serial = null, groups = [], ...details } = parseInput(newUser, input);
  requireMobile(number);
  const now = directory.clock();
  const pin = serial && { serial, certificate: null, at: now, by: serialFrom };
  const user = { ...withDetails(blankUser(number, now, sub), details), pin };
  return change(directory, async (transaction) => {
    if (sub !== undefined) await checkSubIsFree(directory, transaction, sub);
    await checkUnique(transaction, user);
    await transaction.users.create(user);
    if (groups.length > 0) await transaction.groups.setOf(user.id, groups);
    const detail = [roleOf(user), groups.length > 0 && `groups: ${groups.join(', ')}`]
      .filter(Boolean)
      .join('; ');
    await recordChange(directory, transaction, {
      ...about(user),
      event: 'user.added',
      serial,
      detail: detail || null,
    });
    await queueNotices(transaction, noticesOfChange(undefined, user, directory.actor.name), now);
    return detailsOf(transaction, user);
  });
}

/** A new number keeps the `sub` and the pin. */
export async function updateUser(
  directory: Directory,
  who: string,
  input: z.input<typeof userChanges>,
): Promise<UserDetails> {
  const changes = parseInput(userChanges, input);
  return changeUser(directory, who, (transaction, user) =>
    applyChanges(directory, transaction, user, changes),
  );
}

export function setUserEnabled(directory: Directory, who: string, enabled: boolean): Promise<UserDetails> {
  return updateUser(directory, who, { enabled });
}

export async function applyChanges(
  directory: Directory,
  transaction: AdminTransaction,
  before: User,
  { number, groups, ...details }: z.output<typeof userChanges>,
): Promise<User> {
  const after = { ...withDetails(before, details), msisdn: number ?? before.msisdn };
  if (number && number !== before.msisdn) requireMobile(number);
  await checkUnique(transaction, after);
  await transaction.users.saveDetails(after);
  const edits = (
    [
      'msisdn',
      'name',
      'givenName',
      'familyName',
      'username',
      'email',
      'language',
      'externalId',
      'admin',
    ] as const
  )
    .filter((field) => after[field] !== before[field])
    .map((field) => edit(field === 'msisdn' ? 'number' : field, before[field], after[field]));
  if (after.lesserRole !== before.lesserRole) edits.push(edit('role', roleOf(before), roleOf(after)));
  if (after.leavesAt?.getTime() !== before.leavesAt?.getTime())
    edits.push(edit('leavesAt', before.leavesAt, after.leavesAt));
  if (!after.enabled && before.disabledBySource && !after.disabledBySource) edits.push(KEPT_DISABLED);
  edits.push(...attributeDifferences(before.attributes, after.attributes).map((values) => edit(...values)));
  const groupsBefore = groups && (await transaction.groups.of(before.id)).join(', ');
  if (groups && groups.join(', ') !== groupsBefore) {
    await transaction.groups.setOf(before.id, groups);
    edits.push(edit('groups', groupsBefore, groups.join(', ')));
  }
  if (edits.length > 0) {
    await recordChange(directory, transaction, {
      ...about(after),
      event: 'user.changed',
      detail: edits.join('; '),
    });
  }
  if (after.enabled !== before.enabled) {
    // Also on enabling, so that nothing saved in the instant of disabling comes back to life.
    await endAccess(transaction, [before], directory.clock());
    await recordChange(directory, transaction, {
      ...about(after),
      event: after.enabled ? 'user.enabled' : 'user.disabled',
    });
  }
  await queueNotices(transaction, noticesOfChange(before, after, directory.actor.name), directory.clock());
  return after;
}

export function changeUser(
  directory: Directory,
  who: string,
  work: (transaction: AdminTransaction, user: User) => Promise<User>,
): Promise<UserDetails> {
  return change(directory, async (transaction) => {
    const changed = await withUser(directory, transaction, who, (user) => work(transaction, user));
    return detailsOf(transaction, changed);
  });
}

/** Locks the user against logins, and undoes `work` if it leaves nobody who could open the console. */
export async function withUser<Result>(
  directory: Directory,
  transaction: AdminTransaction,
  who: string,
  work: (user: User) => Promise<Result>,
): Promise<Result> {
  const found = await findUser(transaction, who);
  // Read again under the lock: a first login may just have set the pin.
  const user = (found.msisdn && (await lockUser(transaction, found.msisdn))) ?? found;
  requireWithinReach(directory, user);
  const result = await work(user);
  if (isActiveAdmin(user) && directory.keepsLastAdmin && (await transaction.users.countAdmins()) === 0) {
    throw new DirectoryError('conflict', 'This is the last admin. Make someone else an admin first.');
  }
  return result;
}

export function about(user: User): { userId: string; msisdn: Msisdn | null } {
  return { userId: user.id, msisdn: user.msisdn };
}

function withDetails(user: User, details: Omit<z.output<typeof userChanges>, 'number' | 'groups'>): User {
  const {
    name = user.name,
    givenName = user.givenName,
    familyName = user.familyName,
    username = user.username,
    email = user.email,
    language = user.language,
    externalId = user.externalId,
    leavesAt = user.leavesAt,
    enabled = user.enabled,
  } = details;
  const attributes = withAttributes(user.attributes, details.attributes);
  const message = attributesProblem(attributes);
  if (message) throw new DirectoryError('invalid', message, [{ field: 'attributes', message }]);
  // Once an admin has decided, the source cannot undo it.
  const state = {
    enabled,
    leavesAt,
    disabledBySource: user.disabledBySource && details.enabled === undefined,
  };
  const roles = rolesAfter(user, details);
  return {
    ...user,
    name,
    givenName,
    familyName,
    attributes,
    username,
    email,
    language,
    externalId,
    ...state,
    ...roles,
  };
}

function requireMobile(msisdn: Msisdn): void {
  const message = mobileProblem(msisdn);
  if (message) throw new DirectoryError('invalid', message, [{ field: 'number', message }]);
}

async function checkSubIsFree(
  { store }: Directory,
  transaction: AdminTransaction,
  sub: string,
): Promise<void> {
  const [conflict] = await subConflicts(transaction, store.vault, [
    { userId: sub, clientId: EVERY_CLIENT, sub },
  ]);
  if (conflict) throw new DirectoryError('conflict', conflict.message);
}

async function checkUnique(
  transaction: AdminTransaction,
  { id, msisdn, username, externalId }: User,
): Promise<void> {
  const holder = msisdn && (await lockUser(transaction, msisdn));
  if (holder && holder.id !== id)
    throw new DirectoryError('conflict', `There already is a user with the number ${msisdn}.`);
  const namesake = username && (await transaction.users.getByUsername(username));
  if (namesake && namesake.id !== id) {
    throw new DirectoryError('conflict', `There already is a user with the username ${username}.`);
  }
  const twin = externalId && (await transaction.users.getByExternalId(externalId));
  if (twin && twin.id !== id)
    throw new DirectoryError('conflict', `There already is a user with the external id ${externalId}.`);
}
