import { z } from 'zod';
import { parseMsisdn } from '../../mobileid/terms/msisdn.ts';
import { parseSerialNumber } from '../../mobileid/terms/serial-number.ts';
import type { AdminTables, Tables } from '../../store/store.ts';
import type { FormerPin } from '../../store/tables/users/former-pins.ts';
import type { RefusedSerial } from '../../store/tables/users/refused-serials.ts';
import { searchTextOf, type UserFilter } from '../../store/tables/users/user-search.ts';
import type { User } from '../../store/tables/users/users.ts';
import { type Directory, DirectoryError, parseInput } from '../directory.ts';
import { groupField, msisdnField } from '../fields.ts';
import { type Page, pageOf, pageQuery, positionIn } from '../paging.ts';

const SUB = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/;
/** Shorter, it is more likely the start of a name like Middleton. */
const LIKE_A_SERIAL = /^MID(?=.*\d|CHE)\w{5,}$/i;

export const userQuery = pageQuery.extend({
  search: z
    .string()
    .max(200)
    .optional()
    .describe('A number in any spelling, a serial, a sub, or parts of a name, username or e-mail'),
  group: groupField.optional(),
  enabled: z.boolean().optional(),
  admin: z.boolean().optional(),
});

export interface ListedUser extends User {
  groups: string[];
}

export interface UserDetails extends ListedUser {
  refusedSerials: RefusedSerial[];
  formerPins: FormerPin[];
}

/** `who` is a number in any spelling, or a `sub`. */
export async function findUser(tables: Tables, who: string): Promise<User> {
  const msisdn = SUB.test(who) ? undefined : parseInput(msisdnField, who);
  const user = await (msisdn ? tables.users.getByNumber(msisdn) : tables.users.get(who));
  if (!user)
    throw new DirectoryError(
      'not_found',
      `There is no user with the ${msisdn ? `number ${msisdn}` : `sub ${who}`}.`,
    );
  return user;
}

export async function showUser({ store }: Directory, who: string): Promise<UserDetails> {
  return detailsOf(store, await findUser(store, who));
}

export async function detailsOf(tables: AdminTables, user: User): Promise<UserDetails> {
  return {
    ...user,
    groups: await tables.groups.of(user.id),
    refusedSerials: await tables.refusedSerials.of(user.id),
    formerPins: await tables.formerPins.of(user.id),
  };
}

/** In the order of their names, but those whose name starts with the search first. */
export async function listUsers(
  { store }: Directory,
  query: z.input<typeof userQuery> = {},
): Promise<Page<ListedUser>> {
  const { search = '', cursor, limit, ...filter } = parseInput(userQuery, query);
  const after = positionIn(store, cursor, z.object({ search: z.string(), id: z.string() }));
  const found = await store.users.list({ ...filter, ...filterFor(search.trim()), after }, limit + 1);
  const page = pageOf(store, found, limit, (user) => ({ search: searchTextOf(user), id: user.id }));
  const groups = await store.groups.ofMany(page.items.map(({ id }) => id));
  return { ...page, items: page.items.map((user) => ({ ...user, groups: groups.get(user.id) ?? [] })) };
}

function filterFor(search: string): UserFilter {
  const msisdn = parseMsisdn(search);
  if (msisdn) return { msisdn };
  if (SUB.test(search)) return { id: search };
  if (LIKE_A_SERIAL.test(search)) return { serial: parseSerialNumber(search) ?? '' };
  // Part of a number: stored ones have neither spaces nor a leading zero.
  if (/^[\d\s+()./-]+$/.test(search))
    return {
      words: search
        .replace('(0)', '')
        .replace(/\D/g, '')
        .replace(/^0+(?=.)/, ''),
    };
  return { words: search };
}
