import { insertion, listOf, type Sql } from '../../connection/sql.ts';
import type { ClientSub } from '../../generated/sqlite/client.ts';
import type { Vault } from '../../vault.ts';

export type { ClientSub };

/** Stands for the client of a user's general `sub`. */
export const EVERY_CLIENT = '';

/** Who has or had a `sub`, and where. */
export interface SubHolder {
  sub: string;
  clientId: string;
  /** Null for an erased user. */
  userId: string | null;
  former: boolean;
}

/** The subs that users have for single clients, and those that nobody has any more. */
export class Subs {
  readonly #sql: Sql;
  readonly #vault: Vault;

  constructor(sql: Sql, vault: Vault) {
    this.#sql = sql;
    this.#vault = vault;
  }

  async get(userId: string, clientId: string): Promise<string | undefined> {
    const one = 'SELECT sub FROM client_subs WHERE user_id = ? AND client_id = ?';
    return (await this.#sql.rows<Pick<ClientSub, 'sub'>>(one, [userId, clientId]))[0]?.sub;
  }

  /** By user, then by client. Users without any are left out. */
  async ofMany(userIds: string[]): Promise<Map<string, Map<string, string>>> {
    const rows = await this.#among<ClientSub>('SELECT * FROM client_subs WHERE user_id', userIds);
    const subs = new Map<string, Map<string, string>>();
    for (const { userId, clientId, sub } of rows.toSorted((a, b) => (a.clientId < b.clientId ? -1 : 1)))
      subs.set(userId, (subs.get(userId) ?? new Map<string, string>()).set(clientId, sub));
    return subs;
  }

  async clientIds(): Promise<string[]> {
    const rows = await this.#sql.rows<{ id: string }>(
      'SELECT id FROM clients WHERE has_subs AND EXISTS (SELECT 1 FROM client_subs WHERE client_id = clients.id)',
    );
    return rows.map(({ id }) => id).toSorted();
  }

  /** Whoever has one of these now, as their general `sub` or for any client. */
  async holders(subs: string[]): Promise<(ClientSub & SubHolder)[]> {
    const general = await this.#among<{ id: string }>('SELECT id FROM users WHERE id', subs);
    return [
      ...general.map(({ id }) => ({ sub: id, userId: id, clientId: EVERY_CLIENT })),
      ...(await this.#among<ClientSub>('SELECT * FROM client_subs WHERE sub', subs)),
    ].map((holder) => ({ ...holder, former: false }));
  }

  async formerHolders(subs: string[]): Promise<SubHolder[]> {
    // Without any, an import need not work out a digest for each of its rows.
    if ((await this.#sql.rows('SELECT mark FROM former_subs LIMIT 1')).length === 0) return [];
    const byMark = new Map(subs.flatMap((sub) => [[this.#markOf(sub), sub] as const, [sub, sub] as const]));
    const rows = await this.#among<{ mark: string; clientId: string; userId: string | null }>(
      'SELECT * FROM former_subs WHERE mark',
      [...byMark.keys()],
    );
    return rows.map(({ mark, ...holder }) => ({ ...holder, sub: byMark.get(mark) ?? mark, former: true }));
  }

  /** The user must have none for that client. */
  async add(added: ClientSub): Promise<void> {
    const { clientId, sub } = added;
    await this.#sql.run(...insertion('client_subs', added));
    await this.#sql.run('UPDATE clients SET has_subs = true WHERE id = ?', [clientId]);
    await this.#sql.run('DELETE FROM former_subs WHERE mark = ? AND client_id = ?', [
      this.#markOf(sub),
      clientId,
    ]);
  }

  /** Takes it from the user if it is stored, and remembers that it was theirs. */
  async retire({ userId, clientId, sub }: ClientSub): Promise<void> {
    await this.#sql.run('DELETE FROM client_subs WHERE user_id = ? AND client_id = ? AND sub = ?', [
      userId,
      clientId,
      sub,
    ]);
    const former = { mark: this.#markOf(sub), clientId, userId };
    const newest = 'ON CONFLICT (mark, client_id) DO UPDATE SET user_id = excluded.user_id';
    await this.#sql.run(...insertion('former_subs', former, newest));
  }

  #markOf(sub: string): string {
    return this.#vault.digest('former sub', sub);
  }

  async #among<Row>(selection: string, texts: string[]): Promise<Row[]> {
    if (texts.length === 0) return [];
    const { marks, values } = listOf(texts);
    return this.#sql.rows<Row>(`${selection} IN (${marks})`, values);
  }
}
