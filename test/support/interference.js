import { runSql } from './databases.js';

/**
 * Lets `meanwhile` happen between the next read of that model's record and whatever its reader does with it. The read
 * itself is real: this only fixes the order of a race.
 */
export function afterNextRead(stack, model, meanwhile) {
  const records = stack.store.oidcRecords;
  const restore = () => ['get', 'getByAlias'].forEach((method) => delete records[method]);
  for (const method of ['get', 'getByAlias']) {
    const read = records[method].bind(records);
    records[method] = async (...query) => {
      if (query[0] !== model) return read(...query);
      restore();
      const record = await read(...query);
      await meanwhile();
      return record;
    };
  }
}

/** The database refuses new rows in that table while `work` runs. */
export async function whileTableRefuses(stack, table, work) {
  const url = stack.environment.DATABASE_URL;
  const [refuse, allow] = url.startsWith('file:')
    ? [
        `CREATE TRIGGER refuse BEFORE INSERT ON ${table} BEGIN SELECT raise(ABORT, 'refused'); END`,
        'DROP TRIGGER refuse',
      ]
    : [
        `ALTER TABLE ${table} ADD CONSTRAINT refuse CHECK (false) NOT VALID`,
        `ALTER TABLE ${table} DROP CONSTRAINT refuse`,
      ];
  await runSql(url, refuse);
  try {
    return await work();
  } finally {
    await runSql(url, allow);
  }
}
