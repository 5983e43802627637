import { searchTextOf } from '../../dist/store/tables/users/user-search.js';
import { CLIENT } from '../load/client.js';
import { FIRST_NAMES, GROUPS, LAST_NAMES, RARE_NAME } from './names.js';

const FIRST_NUMBER = 41_791_000_000;
const HISTORY_MS = 28 * 86_400_000;
const RARE_USERS = 5;
const SEEDED_TABLES = new Set(['users', 'user_search', 'memberships', 'audit_records']);

export const numberOf = (index) => `+${FIRST_NUMBER + index}`;

/** Fills a migrated database with `count` users and as many audit records, in the store's row format. */
export async function seed(connection, sql, count) {
  await connection.run(sql.beforeSeeding);
  // Building an index at the end is much faster than keeping it up. So is the search's, which triggers keep.
  const indexes = (await connection.rows(sql.indexes)).filter(({ owner }) => SEEDED_TABLES.has(owner));
  const triggers = sql.triggers ? await connection.rows(sql.triggers) : [];
  const statements = [
    ...triggers.map(({ name }) => `DROP TRIGGER ${name}`),
    ...indexes.map(({ name }) => `DROP INDEX ${name}`),
    ...nameTable('first_names', FIRST_NAMES),
    ...nameTable('last_names', [...LAST_NAMES, RARE_NAME]),
    ...people(sql, count),
    ...directory(sql),
    auditRecords(sql, count),
    sql.fillSearch,
    ...[...indexes, ...triggers].map((dropped) => dropped.sql),
    ...sql.afterSeeding.split('; '),
  ];
  for (const statement of statements) await connection.run(statement);

  const [user] = await connection.rows(`SELECT * FROM users WHERE msisdn = '${numberOf(1)}'`);
  if (user.search !== searchTextOf(user)) throw new Error("The seeded users are not in the store's format.");
}

function nameTable(table, names) {
  const rows = names.map((name, index) => `(${index}, '${name}', '${searchTextOf({ name })}')`);
  return [
    `CREATE TEMP TABLE ${table} (n INTEGER PRIMARY KEY, name TEXT, plain TEXT)`,
    `INSERT INTO ${table} VALUES ${rows.join(', ')}`,
  ];
}

function people({ series, uuid }, count) {
  const lastName = `CASE WHEN i % ${Math.ceil(count / RARE_USERS)} = 1 THEN ${LAST_NAMES.length}
    ELSE i * 7919 % ${LAST_NAMES.length} END`;
  return [
    'CREATE TEMP TABLE people (i INTEGER, id TEXT, digits TEXT, serial TEXT, first_n INTEGER, last_n INTEGER)',
    `INSERT INTO people SELECT i, ${uuid}, CAST(${FIRST_NUMBER} + i AS TEXT),
      'MIDCHE' || (1000000000 + i * 2654435761 % 8999999999), i % ${FIRST_NAMES.length}, ${lastName}
      FROM ${series(count)}`,
  ];
}

function directory({ time }) {
  const joined = time(`${Date.now() - HISTORY_MS} - i`);
  return [
    `INSERT INTO users
        (id, msisdn, name, email, search, enabled, admin, serial, pinned_at, pinned_by, last_login_at, created_at)
      SELECT id, '+' || digits, f.name || ' ' || l.name, f.plain || '.' || l.plain || i || '@example.com',
        f.plain || ' ' || l.plain || ' ' || f.plain || ' ' || l.plain || i || ' example com ' || digits,
        TRUE, i = 0, serial, ${joined}, 'first_login', ${joined}, ${joined}
      FROM people JOIN first_names f ON f.n = first_n JOIN last_names l ON l.n = last_n`,
    `INSERT INTO groups (name) VALUES ${GROUPS.map((name) => `('${name}')`).join(', ')}`,
    `INSERT INTO memberships (user_id, group_name)
      SELECT id, CASE WHEN i % 2 = 0 THEN '${GROUPS[0]}' ELSE 'branch-' || (1 + i / 2 % ${GROUPS.length - 1}) END
      FROM people ORDER BY id`,
    `INSERT INTO refused_serials (user_id, serial, certificate, client_id, seen_at)
      SELECT id, 'MIDCHEX' || substr(serial, 8), '', '${CLIENT.id}', ${time(`${Date.now()} - i`)}
      FROM people WHERE i % 1000 = 3`,
  ];
}

/** One login for each user, oldest first. One in twenty timed out. */
function auditRecords({ time }, count) {
  const either = (timeout, success) => `CASE WHEN i % 20 = 7 THEN ${timeout} ELSE ${success} END`;
  const at = time(`${Date.now() - HISTORY_MS} + CAST(i AS BIGINT) * ${Math.floor(HISTORY_MS / count)}`);
  return `INSERT INTO audit_records
      (at, event, outcome, reason, address, user_id, msisdn, client_id, reference, serial, method)
    SELECT ${at}, 'login', ${either("'timeout'", "'success'")}, ${either("'not_answered'", "'serial_matched'")},
      '198.51.100.' || (i % 250), id, '+' || digits, '${CLIENT.id}',
      upper(substr(id, 1, 5) || '-' || substr(id, 25, 5)), ${either('NULL', 'serial')}, 'sim'
    FROM people ORDER BY i`;
}
