import { PrismaPg } from '@prisma/adapter-pg';
import { PrismaClient } from './generated/postgresql/client.ts';
import type { PrismaClient as SharedClient } from './generated/sqlite/client.ts';

const CONNECT_TIMEOUT_MS = 5000;

export function connectPostgresql(url: string): SharedClient {
  const adapter = new PrismaPg({ connectionString: url, connectionTimeoutMillis: CONNECT_TIMEOUT_MS });
  // Both clients come from the same models, and SQLite's offers a subset of this one, so queries are typed by it.
  // oxlint-disable-next-line typescript/no-unsafe-type-assertion
  return new PrismaClient({ adapter, errorFormat: 'minimal' }) as unknown as SharedClient;
}
