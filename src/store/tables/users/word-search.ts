import type { Dialect } from '../../connection/driver.ts';
import { columnOf, type Sql, type Value } from '../../connection/sql.ts';
import type { User as UserRow } from '../../generated/sqlite/client.ts';
import { type UserFilter, wordsOf } from './user-search.ts';

/** With more candidates than this, walking through the users in order fills a page sooner than sorting those. */
const MAX_CANDIDATES = 3000;

type Condition = [sql: string, ...values: Value[]];

const SOURCES = {
  sqlite: { from: 'users', text: 'search', key: 'id' },
  postgresql: { from: 'user_search JOIN users ON id = user_id', text: 'text', key: 'user_id' },
};

/**
 * Users in whose text all the words occur. Those whose text starts with them come first: they lie side by side in an
 * index, however many they are. The others are found by their trigrams.
 */
export async function findByWords(
  sql: Sql,
  dialect: Dialect,
  { words: typed = '', after, ...filter }: UserFilter,
  limit: number,
): Promise<UserRow[]> {
  const words = wordsOf(typed);
  if (words.length === 0) return [];
  const { from, text, key } = SOURCES[dialect];
  const select = (conditions: Condition[], count: number): Promise<UserRow[]> => {
    const all = [...conditions, ...conditionsOf(filter)];
    return sql.rows(
      `SELECT users.* FROM ${from} WHERE ${all.map(([condition]) => condition).join(' AND ')}
       ORDER BY ${text}, ${key} LIMIT ?`,
      [...all.flatMap(([, ...values]) => values), count],
    );
  };

  const start = words.join(' ');
  const beyond: Condition | undefined = after && [`(${text}, ${key}) > (?, ?)`, after.search, after.id];
  const amongFirst = after?.search.startsWith(start) ?? true;
  const first = amongFirst
    ? await select([beyond ?? [`${text} >= ?`, start], [`${text} < ?`, `${start}\u{10ffff}`]], limit)
    : [];
  if (first.length === limit) return first;

  const others: Condition[] = [
    ...words.map((word): Condition => [`${text} LIKE ?`, `%${word}%`]),
    [`${text} NOT LIKE ?`, `${start}%`],
    ...(beyond && !amongFirst ? [beyond] : []),
    // PostgreSQL turns to its trigrams by itself.
    ...(dialect === 'sqlite' ? await amongCandidates(sql, words) : []),
  ];
  return [...first, ...(await select(others, limit - first.length))];
}

function conditionsOf({ group, ...exact }: Omit<UserFilter, 'words' | 'after'>): Condition[] {
  const conditions = Object.entries(exact).flatMap(([field, value]): Condition[] => {
    if (value === undefined) return [];
    // Nearly everyone is enabled. Put this way, SQLite does not take that column's index for a good one.
    return [field === 'enabled' && value ? ['enabled IS TRUE'] : [`${columnOf(field)} = ?`, value]];
  });
  const member = 'EXISTS (SELECT 1 FROM memberships WHERE memberships.user_id = id AND group_name = ?)';
  return group === undefined ? conditions : [...conditions, [member, group]];
}

/** No condition if the words are too short, or too common, for the trigrams to help. */
async function amongCandidates(sql: Sql, words: string[]): Promise<Condition[]> {
  const trigrams = new Set(
    words.flatMap((word) => [...word.matchAll(/(?=(.{3}))/gu)].map(([, three]) => `"${three}"`)),
  );
  if (trigrams.size === 0) return [];
  const found = await sql.rows<{ number: number }>(
    'SELECT rowid AS number FROM user_search_trigrams WHERE user_search_trigrams MATCH ? LIMIT ?',
    [[...trigrams].join(' AND '), MAX_CANDIDATES + 1],
  );
  if (found.length > MAX_CANDIDATES) return [];
  const among = 'id IN (SELECT user_id FROM json_each(?) CROSS JOIN user_search ON number = value)';
  return [[among, JSON.stringify(found.map(({ number }) => number))]];
}
