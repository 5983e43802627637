import { z } from 'zod';
import { type Msisdn, storedMsisdn } from '../../../mobileid/terms/msisdn.ts';
import { type SerialNumber, storedSerialNumber } from '../../../mobileid/terms/serial-number.ts';
import type { Database } from '../../connection/database.ts';
import { insertIfNew, update } from '../../connection/sql.ts';
import type { User as UserRow } from '../../generated/sqlite/client.ts';
import { searchTextOf, type UserFilter, whereOf } from './user-search.ts';

export const pinSource = z.enum(['first_login', 'admin', 'import', 'profile_query', 'repin']);

export interface Pin {
  serial: SerialNumber;
  /** Its SHA-256 fingerprint, where whole certificates are pinned. */
  certificate: string | null;
  at: Date;
  by: z.infer<typeof pinSource>;
}

export interface User {
  /** The `sub` claim: random, and never given to anyone else. */
  id: string;
  /** Null once the number was freed for someone else. */
  msisdn: Msisdn | null;
  name: string | null;
  username: string | null;
  email: string | null;
  enabled: boolean;
  admin: boolean;
  pin: Pin | null;
  /** Counts how often their access was ended. A sign-in or token of an earlier count is void. */
  accessEpoch: number;
  lastLoginAt: Date | null;
  createdAt: Date;
}

export class Users {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  /** False if the number or the username is taken. */
  create(user: User): Promise<boolean> {
    return insertIfNew(this.#database.sql, 'users', toUserRow(user));
  }

  get(id: string): Promise<User | undefined> {
    return this.#getBy('id', id);
  }

  getByNumber(msisdn: Msisdn): Promise<User | undefined> {
    return this.#getBy('msisdn', msisdn);
  }

  getByUsername(username: string): Promise<User | undefined> {
    return this.#getBy('username', username);
  }

  async getMany(ids: string[]): Promise<Map<string, User>> {
    const rows = await this.#database.user.findMany({ where: { id: { in: ids } } });
    return new Map(rows.map((row) => [row.id, toUser(row)]));
  }

  /** In the order of their names. */
  async list(filter: UserFilter, limit: number): Promise<User[]> {
    const orderBy = [{ search: 'asc' as const }, { id: 'asc' as const }];
    return (await this.#database.user.findMany({ where: whereOf(filter), orderBy, take: limit })).map(toUser);
  }

  /** Admins who could sign in. */
  countAdmins(): Promise<number> {
    return this.#database.user.count({ where: { admin: true, enabled: true, msisdn: { not: null } } });
  }

  /** Writes everything but the pin and the last login. */
  async saveDetails(user: User): Promise<void> {
    const { id, msisdn, name, username, email, enabled, admin, search } = toUserRow(user);
    await this.#database.user.updateMany({
      where: { id },
      data: { msisdn, name, username, email, enabled, admin, search },
    });
  }

  async update(id: string, changes: Partial<Pick<User, 'enabled' | 'lastLoginAt'>>): Promise<void> {
    await this.#database.sql.run(...update('users', changes, 'WHERE id = ?', [id]));
  }

  async beginEpoch(ids: string[]): Promise<void> {
    await this.#database.user.updateMany({
      where: { id: { in: ids } },
      data: { accessEpoch: { increment: 1 } },
    });
  }

  /** Memberships, former pins and refused serials go along. */
  async delete(id: string): Promise<void> {
    await this.#database.user.deleteMany({ where: { id } });
  }

  /** Sets the pin only if it still is `expected`, and says whether it did. */
  async swapPin(id: string, expected: SerialNumber | null, pin: Pin): Promise<boolean> {
    const unchanged = "WHERE id = ? AND coalesce(serial, '') = ?";
    return (
      (await this.#database.sql.run(...update('users', pinColumns(pin), unchanged, [id, expected ?? '']))) ===
      1
    );
  }

  async #getBy(column: 'id' | 'msisdn' | 'username', value: string): Promise<User | undefined> {
    const [row] = await this.#database.sql.rows<UserRow>(`SELECT * FROM users WHERE ${column} = ?`, [value]);
    return row && toUser(row);
  }
}

export function toUserRow({ pin, ...user }: User): UserRow {
  return { ...user, ...pinColumns(pin), search: searchTextOf(user) };
}

function pinColumns(pin: Pin | null): Pick<UserRow, 'serial' | 'certificate' | 'pinnedAt' | 'pinnedBy'> {
  const { serial = null, certificate = null, at = null, by = null } = pin ?? {};
  return { serial, certificate, pinnedAt: at, pinnedBy: by };
}

export function toUser({ serial, certificate, pinnedAt, pinnedBy, search: _search, ...row }: UserRow): User {
  const pin =
    serial === null
      ? null
      : {
          serial: storedSerialNumber(serial),
          certificate,
          at: pinnedAt ?? row.createdAt,
          by: pinSource.parse(pinnedBy),
        };
  return { ...row, msisdn: row.msisdn === null ? null : storedMsisdn(row.msisdn), pin };
}
