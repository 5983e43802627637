import { z } from 'zod';
import { type Msisdn, storedMsisdn } from '../mobileid/msisdn.ts';
import { type SerialNumber, storedSerialNumber } from '../mobileid/serial-number.ts';
import { type Database, inserted } from './database.ts';
import type { User as UserRow } from './generated/sqlite/client.ts';

const pinSource = z.enum(['first_login', 'admin', 'repin']);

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
  msisdn: Msisdn;
  name: string | null;
  email: string | null;
  enabled: boolean;
  admin: boolean;
  pin: Pin | null;
  lastLoginAt: Date | null;
  createdAt: Date;
}

export class Users {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  /** False if the number is taken. */
  create({ pin, ...user }: User): Promise<boolean> {
    return inserted(this.#database.user.createMany({ data: { ...user, ...(pin && pinColumns(pin)) } }));
  }

  async get(id: string): Promise<User | undefined> {
    const row = await this.#database.user.findUnique({ where: { id } });
    return row ? toUser(row) : undefined;
  }

  async getByNumber(msisdn: Msisdn): Promise<User | undefined> {
    const row = await this.#database.user.findUnique({ where: { msisdn } });
    return row ? toUser(row) : undefined;
  }

  /** In the order of their numbers. */
  async list(page: { after?: Msisdn; limit: number }): Promise<User[]> {
    const where = { msisdn: { gt: page.after ?? '' } };
    const rows = await this.#database.user.findMany({ where, orderBy: { msisdn: 'asc' }, take: page.limit });
    return rows.map(toUser);
  }

  async update(id: string, changes: Partial<Pick<User, 'enabled' | 'lastLoginAt'>>): Promise<void> {
    await this.#database.user.updateMany({ where: { id }, data: changes });
  }

  /** Sets the pin only if it still is `expected`, and says whether it did. */
  async swapPin(id: string, expected: SerialNumber | null, pin: Pin): Promise<boolean> {
    const { count } = await this.#database.user.updateMany({
      where: { id, serial: expected },
      data: pinColumns(pin),
    });
    return count === 1;
  }

  async groupsOf(ids: string[]): Promise<Map<string, string[]>> {
    const groups = new Map<string, string[]>(ids.map((id) => [id, []]));
    const rows = await this.#database.membership.findMany({ where: { userId: { in: ids } } });
    for (const row of rows) groups.get(row.userId)?.push(row.groupName);
    for (const names of groups.values()) names.sort();
    return groups;
  }

  /** Makes the group if it is new. */
  async joinGroup(userId: string, name: string): Promise<void> {
    await this.#database.$executeRaw`INSERT INTO groups (name) VALUES (${name}) ON CONFLICT DO NOTHING`;
    await this.#database.membership.createMany({ data: { userId, groupName: name } });
  }
}

function pinColumns(pin: Pin): Pick<UserRow, 'serial' | 'certificate' | 'pinnedAt' | 'pinnedBy'> {
  return { serial: pin.serial, certificate: pin.certificate, pinnedAt: pin.at, pinnedBy: pin.by };
}

function toUser({ serial, certificate, pinnedAt, pinnedBy, ...row }: UserRow): User {
  const pin =
    serial === null
      ? null
      : {
          serial: storedSerialNumber(serial),
          certificate,
          at: pinnedAt ?? row.createdAt,
          by: pinSource.parse(pinnedBy),
        };
  return { ...row, msisdn: storedMsisdn(row.msisdn), pin };
}
