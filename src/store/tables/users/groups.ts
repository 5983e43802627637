import type { Models } from '../../connection/models.ts';
import { insertIfNew, listOf, type Sql } from '../../connection/sql.ts';

export interface Group {
  name: string;
  members: number;
}

export class Groups {
  protected readonly sql: Sql;

  constructor(sql: Sql) {
    this.sql = sql;
  }

  /** Says whether the group is new. */
  ensure(name: string): Promise<boolean> {
    return insertIfNew(this.sql, 'groups', { name });
  }

  async names(): Promise<string[]> {
    const rows = await this.sql.rows<{ name: string }>('SELECT name FROM groups', []);
    return rows.map(({ name }) => name).toSorted();
  }

  async of(userId: string): Promise<string[]> {
    const rows = await this.sql.rows<{ groupName: string }>(
      'SELECT group_name FROM memberships WHERE user_id = ?',
      [userId],
    );
    return rows.map(({ groupName }) => groupName).toSorted();
  }
}

export class AdminGroups extends Groups {
  readonly #models: Models;

  constructor(sql: Sql, models: Models) {
    super(sql);
    this.#models = models;
  }

  async list(): Promise<Group[]> {
    const models = await this.#models();
    const counts = await models.membership.groupBy({ by: ['groupName'], _count: true });
    const members = new Map(counts.map(({ groupName, _count: count }) => [groupName, count]));
    return (await this.names()).map((name) => ({ name, members: members.get(name) ?? 0 }));
  }

  /** Says whether there was such a group. Its memberships go along. */
  async delete(name: string): Promise<boolean> {
    const models = await this.#models();
    return (await models.group.deleteMany({ where: { name } })).count === 1;
  }

  /** Up to 500 at a time. */
  async ofMany(userIds: string[]): Promise<Map<string, string[]>> {
    const { marks, values } = listOf(userIds);
    const groups = new Map<string, string[]>(userIds.map((id) => [id, []]));
    const rows = await this.sql.rows<{ userId: string; groupName: string }>(
      `SELECT user_id, group_name FROM memberships WHERE user_id IN (${marks})`,
      values,
    );
    for (const row of rows) groups.get(row.userId)?.push(row.groupName);
    for (const names of groups.values()) names.sort();
    return groups;
  }

  async hasMembers(name: string): Promise<boolean> {
    return (
      (await this.sql.rows('SELECT user_id FROM memberships WHERE group_name = ? LIMIT 1', [name])).length > 0
    );
  }

  /** The new name must be free. */
  async rename(name: string, newName: string): Promise<void> {
    await this.ensure(newName);
    await this.sql.run('UPDATE memberships SET group_name = ? WHERE group_name = ?', [newName, name]);
    await this.delete(name);
  }

  /** Makes the groups that are new. */
  async setOf(userId: string, names: string[]): Promise<void> {
    const models = await this.#models();
    for (const name of names) await this.ensure(name);
    await models.membership.deleteMany({ where: { userId } });
    await models.membership.createMany({ data: names.map((groupName) => ({ userId, groupName })) });
  }
}
