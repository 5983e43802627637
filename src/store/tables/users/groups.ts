import type { Database } from '../../connection/database.ts';
import { insertIfNew } from '../../connection/sql.ts';

export interface Group {
  name: string;
  members: number;
}

export class Groups {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  /** Says whether the group is new. */
  ensure(name: string): Promise<boolean> {
    return insertIfNew(this.#database.sql, 'groups', { name });
  }

  async names(): Promise<string[]> {
    return (await this.#database.group.findMany()).map(({ name }) => name).toSorted();
  }

  async list(): Promise<Group[]> {
    const counts = await this.#database.membership.groupBy({ by: ['groupName'], _count: true });
    const members = new Map(counts.map(({ groupName, _count: count }) => [groupName, count]));
    return (await this.names()).map((name) => ({ name, members: members.get(name) ?? 0 }));
  }

  /** Says whether there was such a group. Its memberships go along. */
  async delete(name: string): Promise<boolean> {
    return (await this.#database.group.deleteMany({ where: { name } })).count === 1;
  }

  async of(userId: string): Promise<string[]> {
    const rows = await this.#database.sql.rows<{ groupName: string }>(
      'SELECT group_name FROM memberships WHERE user_id = ?',
      [userId],
    );
    return rows.map(({ groupName }) => groupName).toSorted();
  }

  async ofMany(userIds: string[]): Promise<Map<string, string[]>> {
    const groups = new Map<string, string[]>(userIds.map((id) => [id, []]));
    const rows = await this.#database.membership.findMany({ where: { userId: { in: userIds } } });
    for (const row of rows) groups.get(row.userId)?.push(row.groupName);
    for (const names of groups.values()) names.sort();
    return groups;
  }

  /** Makes the groups that are new. */
  async setOf(userId: string, names: string[]): Promise<void> {
    for (const name of names) await this.ensure(name);
    await this.#database.membership.deleteMany({ where: { userId } });
    await this.#database.membership.createMany({ data: names.map((groupName) => ({ userId, groupName })) });
  }
}
