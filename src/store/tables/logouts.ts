import type { Database } from '../connection/database.ts';
import type { Sql } from '../connection/sql.ts';
import type { Logout } from '../generated/sqlite/client.ts';

export type { Logout };

export type NewLogout = Pick<Logout, 'clientId' | 'userId' | 'sid'>;

export type Holding = Record<'userId' | 'clientId' | 'grantId', string | null> & { model: string };

/** Back-channel logouts that wait for their delivery. */
export class Logouts {
  readonly #rows: Database['logout'];
  readonly #sql: Sql;
  readonly #oidcRecords: Database['oidcRecord'];

  constructor(database: Database) {
    this.#rows = database.logout;
    this.#sql = database.sql;
    this.#oidcRecords = database.oidcRecord;
  }

  /** Which clients have tokens or a consent of these users. Unseals nothing, however often a token was refreshed. */
  async holdings(userIds: string[], now: Date): Promise<Holding[]> {
    const model = { in: ['AccessToken', 'RefreshToken', 'Consent'] };
    const groups = await this.#oidcRecords.groupBy({
      by: ['model', 'userId', 'clientId', 'grantId'],
      where: { model, userId: { in: userIds }, expiresAt: { gt: now } },
    });
    return groups;
  }

  async add(logouts: NewLogout[], now: Date): Promise<void> {
    const data = logouts.map((logout) => ({ ...logout, failures: 0, createdAt: now, dueAt: now }));
    if (data.length > 0) await this.#rows.createMany({ data });
  }

  async clientsWithDue(now: Date): Promise<string[]> {
    const groups = await this.#sql.rows<Pick<Logout, 'clientId'>>(
      'SELECT DISTINCT client_id FROM logouts WHERE due_at <= ?',
      [now],
    );
    return groups.map(({ clientId }) => clientId);
  }

  due(clientId: string, now: Date, limit: number): Promise<Logout[]> {
    return this.#rows.findMany({
      where: { clientId, dueAt: { lte: now } },
      orderBy: { dueAt: 'asc' },
      take: limit,
    });
  }

  /** True for one of those who read it. If they never report back, it is due again at `until`. */
  async claim({ id, dueAt }: Logout, until: Date): Promise<boolean> {
    return (await this.#rows.updateMany({ where: { id, dueAt }, data: { dueAt: until } })).count === 1;
  }

  async postpone({ id, failures }: Logout, dueAt: Date): Promise<void> {
    await this.#rows.updateMany({ where: { id }, data: { dueAt, failures: failures + 1 } });
  }

  async delete({ id }: Logout): Promise<void> {
    await this.#rows.deleteMany({ where: { id } });
  }
}
