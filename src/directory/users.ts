import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import type { Msisdn } from '../mobileid/msisdn.ts';
import type { RefusedSerial } from '../store/refused-serials.ts';
import type { Tables, Transaction } from '../store/store.ts';
import type { User } from '../store/users.ts';
import { failAttempt } from './attempt-records.ts';
import { type Directory, DirectoryError, parseInput, recordChange } from './directory.ts';
import { emailField, groupField, lineField, msisdnField, serialField } from './fields.ts';

const PAGE_SIZE = 500;

const newUserInput = z.object({
  number: msisdnField,
  serial: serialField.optional(),
  name: lineField('The name', 200).optional(),
  email: emailField.optional(),
  groups: z.array(groupField).default([]),
  admin: z.boolean().default(false),
});

export interface ListedUser extends User {
  groups: string[];
}

export interface UserDetails extends ListedUser {
  refusedSerials: RefusedSerial[];
}

export function blankUser(msisdn: Msisdn, createdAt: Date): User {
  const unset = { name: null, email: null, pin: null, lastLoginAt: null };
  return { id: randomUUID(), msisdn, enabled: true, admin: false, ...unset, createdAt };
}

/** Whatever decides on a user or changes one holds this lock, so a login and an admin's act never overlap. */
export async function lockUser(transaction: Transaction, msisdn: Msisdn): Promise<User | undefined> {
  await transaction.lock(`number ${msisdn}`);
  return transaction.users.getByNumber(msisdn);
}

export function addUser(directory: Directory, input: z.input<typeof newUserInput>): Promise<UserDetails> {
  const { number, serial, groups, name = null, email = null, admin } = parseInput(newUserInput, input);
  const now = directory.clock();
  const pin = serial ? { serial, certificate: null, at: now, by: 'admin' as const } : null;
  const user = { ...blankUser(number, now), name, email, admin, pin };
  return directory.store.transaction(async (transaction) => {
    if (await lockUser(transaction, number)) {
      throw new DirectoryError('conflict', `There already is a user with the number ${number}.`);
    }
    await transaction.users.create(user);
    for (const group of new Set(groups)) await transaction.users.joinGroup(user.id, group);
    const record = { event: 'user.added', userId: user.id, msisdn: number, serial: serial ?? null };
    await recordChange(directory, transaction, record);
    return detailsOf(transaction, user);
  });
}

export async function showUser({ store }: Directory, number: string): Promise<UserDetails> {
  const msisdn = parseInput(msisdnField, number);
  return detailsOf(store, (await store.users.getByNumber(msisdn)) ?? noSuchUser(msisdn));
}

export async function* listUsers({ store }: Directory): AsyncGenerator<ListedUser> {
  let page: User[] = [];
  do {
    page = await store.users.list({ after: page.at(-1)?.msisdn, limit: PAGE_SIZE });
    const groups = await store.users.groupsOf(page.map((user) => user.id));
    for (const user of page) yield { ...user, groups: groups.get(user.id) ?? [] };
  } while (page.length === PAGE_SIZE);
}

export function setUserEnabled(directory: Directory, number: string, enabled: boolean): Promise<UserDetails> {
  return changeUser(directory, number, async (transaction, user) => {
    if (user.enabled === enabled) return user;
    await transaction.users.update(user.id, { enabled });
    // Also on enabling, so that nothing saved in the instant of disabling comes back to life.
    await endAccess(transaction, user, directory.clock());
    const event = enabled ? 'user.enabled' : 'user.disabled';
    await recordChange(directory, transaction, { event, userId: user.id, msisdn: user.msisdn });
    return { ...user, enabled };
  });
}

export function changeUser(
  directory: Directory,
  number: string,
  change: (transaction: Transaction, user: User) => Promise<User>,
): Promise<UserDetails> {
  const msisdn = parseInput(msisdnField, number);
  return directory.store.transaction(async (transaction) => {
    const user = (await lockUser(transaction, msisdn)) ?? noSuchUser(msisdn);
    return detailsOf(transaction, await change(transaction, user));
  });
}

/** Ends the user's sign-ins, tokens and open attempts. */
export async function endAccess(transaction: Transaction, user: User, now: Date): Promise<void> {
  await transaction.oidcRecords.deleteOfUser(user.id);
  for (const attempt of await transaction.attempts.unfinishedForNumber(user.msisdn)) {
    await failAttempt(transaction, attempt, { reason: 'access_ended' }, now);
  }
}

async function detailsOf(tables: Tables, user: User): Promise<UserDetails> {
  const groups = (await tables.users.groupsOf([user.id])).get(user.id) ?? [];
  return { ...user, groups, refusedSerials: await tables.refusedSerials.of(user.id) };
}

function noSuchUser(msisdn: Msisdn): never {
  throw new DirectoryError('not_found', `There is no user with the number ${msisdn}.`);
}
