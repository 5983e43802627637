import { listOf, type Sql } from '../connection/sql.ts';
import type { Logout } from '../generated/sqlite/client.ts';

export type { Logout };

export type NewLogout = Pick<Logout, 'clientId' | 'userId' | 'sid'>;

export type Holding = Record<'userId' | 'clientId' | 'grantId', string | null> & { model: string };

/** Back-channel logouts that wait for their delivery. */
export class Logouts {
  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /**
   * Which clients have tokens or a consent of these users. Unseals nothing, however often a token was refreshed.
   * A JWT is not stored, so the request that it came from stands for it.
   */
  holdings(userIds: string[], now: Date): Promise<Holding[]> {
    const { marks, values } = listOf(userIds);
    return this.#sql.rows(
      `SELECT DISTINCT model, user_id, client_id, grant_id FROM oidc_records
       WHERE (model IN ('AccessToken', 'RefreshToken', 'Consent')
           OR (model = 'BackchannelAuthenticationRequest' AND consumed_at IS NOT NULL))
         AND expires_at > ? AND user_id IN (${marks})`,
      [now, ...values],
    );
  }

  /** Each keeps the user's `sub` for that client, which may be replaced or erased before the delivery. */
  async add(logouts: NewLogout[], now: Date): Promise<void> {
    for (const { clientId, userId, sid } of logouts) {
      await this.#sql.run(
        `INSERT INTO logouts (client_id, user_id, sid, failures, created_at, due_at, sub)
         VALUES (?, ?, ?, 0, ?, ?, (SELECT sub FROM client_subs WHERE user_id = ? AND client_id = ?))`,
        [clientId, userId, sid, now, now, userId, clientId],
      );
    }
  }

  async clientsWithDue(now: Date): Promise<string[]> {
    const groups = await this.#sql.rows<Pick<Logout, 'clientId'>>(
      'SELECT DISTINCT client_id FROM logouts WHERE due_at <= ?',
      [now],
    );
    return groups.map(({ clientId }) => clientId);
  }

  due(clientId: string, now: Date, limit: number): Promise<Logout[]> {
    const oldest = 'SELECT * FROM logouts WHERE client_id = ? AND due_at <= ? ORDER BY due_at LIMIT ?';
    return this.#sql.rows(oldest, [clientId, now, limit]);
  }

  /** True for one of those who read it. If they never report back, it is due again at `until`. */
  async claim({ id, dueAt }: Logout, until: Date): Promise<boolean> {
    return (
      (await this.#sql.run('UPDATE logouts SET due_at = ? WHERE id = ? AND due_at = ?', [
        until,
        id,
        dueAt,
      ])) === 1
    );
  }

  async postpone({ id, failures }: Logout, dueAt: Date): Promise<void> {
    await this.#sql.run('UPDATE logouts SET due_at = ?, failures = ? WHERE id = ?', [
      dueAt,
      failures + 1,
      id,
    ]);
  }

  async delete({ id }: Logout): Promise<void> {
    await this.#sql.run('DELETE FROM logouts WHERE id = ?', [id]);
  }
}
