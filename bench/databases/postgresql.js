import { Client } from 'pg';

/** What the benchmark needs of PostgreSQL. It goes around the store, on connections of its own. */
export function postgresqlEngine(server) {
  return {
    name: 'postgresql',
    cpuMs: server.cpuMs,
    async create(name) {
      const connection = await connect(`${server.url}/postgres`);
      await connection.run(`CREATE DATABASE "${name}"`);
      await connection.close();
      return `${server.url}/${name}`;
    },
    connect,
    sql: {
      beforeSeeding: `SET maintenance_work_mem = '256MB'; SET work_mem = '256MB'; SET temp_buffers = '256MB';
        SET jit = off; SET session_replication_role = replica`,
      // Otherwise autovacuum would do this during the measurement.
      afterSeeding: 'VACUUM ANALYZE; CHECKPOINT',
      series: (count) => `generate_series(0::bigint, ${count - 1}) AS series (i)`,
      uuid: 'gen_random_uuid()::text',
      time: (milliseconds) => `timestamp 'epoch' + (${milliseconds}) * interval '1 millisecond'`,
      indexes: `SELECT indexname AS name, tablename AS owner, indexdef AS sql FROM pg_indexes
        WHERE schemaname = 'public' AND indexname NOT IN (SELECT conname FROM pg_constraint)`,
      // As a replica, the seeding session fires no trigger.
      fillSearch: 'INSERT INTO user_search SELECT id, search FROM users',
      sizes: 'SELECT relname AS name, pg_total_relation_size(relid) AS bytes FROM pg_stat_user_tables',
    },
  };
}

async function connect(url) {
  const client = new Client(url);
  await client.connect();
  return {
    run: (sql) => client.query(sql),
    rows: async (sql) => (await client.query(sql)).rows,
    close: () => client.end(),
  };
}
