import type { AuditListener, NewAuditRecord } from './audit-log.ts';
import type { Database, Dialect } from './database.ts';
import { type Pin, toUser, toUserRow, type User } from './users.ts';

// Prisma spends long on each parameter, and has no update with other values for each row. So rows
// travel as one JSON parameter. Only the names written in this file ever become part of a statement.

const DETAILS = ['name', 'username', 'email', 'enabled', 'admin', 'search'] as const;
const PIN = ['serial', 'certificate', 'pinnedAt', 'pinnedBy'] as const;
const AUDITED = [
  'at',
  'event',
  'outcome',
  'reason',
  'detail',
  'actor',
  'address',
  'userId',
  'msisdn',
  'serial',
] as const;

const POSTGRESQL_TYPES: Record<string, string> = {
  enabled: 'boolean',
  admin: 'boolean',
  at: 'timestamp',
  createdAt: 'timestamp',
  pinnedAt: 'timestamp',
  replacedAt: 'timestamp',
};

export interface PinSwap {
  id: string;
  from: Pin | null;
  to: Pin;
}

/** Queries about hundreds of users at once. Those that write belong in a transaction. */
export class UserBatches {
  readonly #database: Database;
  readonly #dialect: Dialect;
  readonly #audited: AuditListener;

  constructor(database: Database, dialect: Dialect, audited: AuditListener) {
    this.#database = database;
    this.#dialect = dialect;
    this.#audited = audited;
  }

  /** Whoever has any of these. */
  async find({
    ids,
    numbers,
    usernames,
  }: Record<'ids' | 'numbers' | 'usernames', string[]>): Promise<User[]> {
    const rows: Awaited<ReturnType<Database['user']['findMany']>> = [];
    for (const [field, values] of [
      ['id', ids],
      ['msisdn', numbers],
      ['username', usernames],
    ] as const) {
      const found = new Set(rows.map((row) => row[field]));
      const missing = values.filter((value) => !found.has(value));
      if (missing.length > 0)
        rows.push(...(await this.#database.user.findMany({ where: { [field]: { in: missing } } })));
    }
    return rows.map(toUser);
  }

  /** As far as the audit log goes back. */
  async erasedAmong(ids: string[]): Promise<Set<string>> {
    if (ids.length === 0) return new Set();
    const rows = await this.#database.auditRecord.findMany({
      where: { userId: { in: ids }, event: 'user.erased' },
    });
    return new Set(rows.flatMap(({ userId }) => userId ?? []));
  }

  async newestAuditId(): Promise<number> {
    return (await this.#database.auditRecord.findFirst({ orderBy: { id: 'desc' } }))?.id ?? 0;
  }

  async changedByAdminsSince(auditId: number): Promise<string[]> {
    const where = { id: { gt: auditId }, actor: { not: null } };
    return (await this.#database.auditRecord.findMany({ where, select: { userId: true } })).flatMap(
      ({ userId }) => userId ?? [],
    );
  }

  /** Those with an unfinished attempt. */
  async numbersSigningIn(): Promise<Set<string>> {
    const rows = await this.#database.attempt.findMany({
      where: { dueAt: { not: null } },
      select: { msisdn: true },
    });
    return new Set(rows.map(({ msisdn }) => msisdn));
  }

  /** Those with a sign-in, a grant or a token. */
  async idsSignedIn(): Promise<Set<string | null>> {
    const rows = await this.#database.oidcRecord.groupBy({
      by: ['userId'],
      where: { userId: { not: null } },
    });
    return new Set(rows.map(({ userId }) => userId));
  }

  /** False if an id, a number or a username is taken. The others are then in, so roll back. */
  async create(users: User[]): Promise<boolean> {
    const fields = ['id', 'msisdn', ...DETAILS, ...PIN, 'createdAt'] as const;
    return (await this.#insert('users', fields, users.map(toUserRow))) === users.length;
  }

  async clearUsernames(ids: string[]): Promise<void> {
    await this.#database.user.updateMany({ where: { id: { in: ids } }, data: { username: null } });
  }

  /** Writes everything but the number, the pin and the last login. */
  async saveDetails(users: User[]): Promise<void> {
    const sql = `UPDATE users SET ${assignments(DETAILS)} FROM given WHERE users.id = given.id`;
    await this.#run(['id', ...DETAILS], users.map(toUserRow), sql);
  }

  /** Keeps the former pins and drops refusals of the new ones. False if a pin is no longer `from`: roll back. */
  async swapPins(swaps: PinSwap[], replacedBy: string): Promise<boolean> {
    const rows = swaps.map(({ id, from, to }) => ({
      id,
      ...pinRow(to),
      oldSerial: from?.serial ?? '',
      oldCertificate: from?.certificate ?? '',
    }));
    const swapped = await this.#run(
      ['id', ...PIN, 'oldSerial', 'oldCertificate'],
      rows,
      `UPDATE users SET ${assignments(PIN)} FROM given WHERE users.id = given.id
         AND coalesce(users.serial, '') = old_serial AND coalesce(users.certificate, '') = old_certificate`,
    );
    const former = swaps.flatMap(({ id, from, to }) =>
      from ? { userId: id, ...pinRow(from), replacedAt: to.at, replacedBy } : [],
    );
    await this.#insert('former_pins', ['userId', ...PIN, 'replacedAt', 'replacedBy'], former);
    await this.#run(
      ['id', 'serial', 'certificate'],
      rows,
      `DELETE FROM refused_serials WHERE id IN (
         SELECT refused.id FROM given JOIN refused_serials refused ON refused.user_id = given.id
         WHERE refused.serial = given.serial AND refused.certificate = coalesce(given.certificate, refused.certificate))`,
    );
    return swapped === swaps.length;
  }

  async leaveGroups(ids: string[]): Promise<void> {
    await this.#run(
      ['id'],
      ids.map((id) => ({ id })),
      'DELETE FROM memberships WHERE user_id IN (SELECT id FROM given)',
    );
  }

  /** Makes the groups that are new. */
  async joinGroups(users: { id: string; groups: string[] }[]): Promise<void> {
    const names = new Set(users.flatMap(({ groups }) => groups));
    await this.#insert(
      'groups',
      ['name'],
      [...names].map((name) => ({ name })),
    );
    const memberships = users.flatMap(({ id, groups }) =>
      groups.map((groupName) => ({ userId: id, groupName })),
    );
    await this.#insert('memberships', ['userId', 'groupName'], memberships);
  }

  async record(records: Pick<NewAuditRecord, (typeof AUDITED)[number]>[]): Promise<void> {
    await this.#insert('audit_records', AUDITED, records);
    for (const record of records) this.#audited(record);
  }

  /** Skips rows whose key is taken, and says how many went in. */
  #insert<Row>(table: string, fields: readonly (keyof Row & string)[], rows: Row[]): Promise<number> {
    // Without a WHERE, SQLite would read ON as part of a join.
    const sql = `INSERT INTO ${table} (${fields.map(columnOf).join(', ')}) SELECT * FROM given WHERE true ON CONFLICT DO NOTHING`;
    return this.#run(fields, rows, sql);
  }

  /** Runs a statement that finds the rows in a table named `given`. */
  async #run<Row>(fields: readonly (keyof Row & string)[], rows: Row[], sql: string): Promise<number> {
    if (rows.length === 0) return 0;
    const sqlite = this.#dialect === 'sqlite';
    const stored = (value: unknown): unknown => (sqlite && value instanceof Date ? value.getTime() : value);
    const json = JSON.stringify(rows.map((row) => fields.map((field) => stored(row[field]))));
    const columns = fields.map((field, index) => {
      const cast = sqlite ? '' : `::${POSTGRESQL_TYPES[field] ?? 'text'}`;
      return `(value ->> ${index})${cast} AS ${columnOf(field)}`;
    });
    const source = sqlite ? 'json_each(?)' : 'jsonb_array_elements($1::text::jsonb)';
    return this.#database.$executeRawUnsafe(
      `WITH given AS MATERIALIZED (SELECT ${columns.join(', ')} FROM ${source}) ${sql}`,
      json,
    );
  }
}

function pinRow({ serial, certificate, at, by }: Pin): Record<(typeof PIN)[number], string | Date | null> {
  return { serial, certificate, pinnedAt: at, pinnedBy: by };
}

function columnOf(field: string): string {
  return field.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
}

function assignments(fields: readonly string[]): string {
  return fields
    .map(columnOf)
    .map((column) => `${column} = given.${column}`)
    .join(', ');
}
