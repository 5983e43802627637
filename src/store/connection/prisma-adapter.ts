import {
  type ArgType,
  type ColumnType,
  ColumnTypeEnum,
  type SqlDriverAdapter,
  type SqlDriverAdapterFactory,
  type SqlQuery,
  type SqlQueryable,
} from '@prisma/driver-adapter-utils';
import type { Channel, Dialect, Grid, OpenTransaction } from './driver.ts';
import type { Value } from './sql.ts';

/** Where a Prisma client's statements go. */
export interface Destination extends Pick<Channel, 'grid'> {
  /** Prisma asks for this by itself, where one call of its models takes several statements. */
  begin(): Promise<Pick<OpenTransaction, 'grid' | 'commit' | 'rollback'>>;
}

/** A driver adapter for our connections. Prisma's own adapters cannot join a transaction that they did not begin. */
export function prismaAdapter(dialect: Dialect, destination: Destination): SqlDriverAdapterFactory {
  const queryable = queryableOn(dialect, destination);
  const adapter: SqlDriverAdapter = {
    ...queryable,
    executeScript: () => Promise.reject(new Error('Prisma runs no scripts here')),
    dispose: () => Promise.resolve(),
    async startTransaction() {
      const open = await destination.begin();
      return {
        ...queryableOn(dialect, open),
        // Prisma then calls these two, and sends no COMMIT or ROLLBACK of its own.
        options: { usePhantomQuery: true },
        commit: () => open.commit(),
        rollback: () => open.rollback(),
      };
    },
  };
  const { provider, adapterName } = queryable;
  return { provider, adapterName, connect: () => Promise.resolve(adapter) };
}

function queryableOn(dialect: Dialect, channel: Pick<Channel, 'grid'>): SqlQueryable {
  const ask = async ({ sql, args, argTypes }: SqlQuery): Promise<Grid> =>
    channel.grid(
      sql,
      args.map((argument, index) => toValue(argument, argTypes[index])),
    );
  return {
    provider: dialect === 'sqlite' ? 'sqlite' : 'postgres',
    adapterName: 'mobileid-oidc',
    executeRaw: async (query) => (await ask(query)).changed,
    async queryRaw(query) {
      const { columns, rows } = await ask(query);
      return {
        columnNames: columns,
        columnTypes: columns.map((_, index) => typeOf(rows.find((row) => row[index] !== null)?.[index])),
        rows: rows.map((row) => row.map((cell) => (cell instanceof Date ? cell.toISOString() : cell))),
      };
    },
  };
}

/** Prisma may give times and numbers as text. */
function toValue(argument: unknown, type: ArgType | undefined): Value {
  if (typeof argument === 'string') {
    if (type?.scalarType === 'datetime') return new Date(argument);
    return type?.scalarType === 'int' || type?.scalarType === 'bigint' ? Number(argument) : argument;
  }
  if (argument === null || argument instanceof Date) return argument;
  if (typeof argument === 'number' || typeof argument === 'boolean') return argument;
  throw new TypeError(`No column of ours holds a value of the type ${type?.scalarType}`);
}

function typeOf(cell: unknown): ColumnType {
  if (cell instanceof Date) return ColumnTypeEnum.DateTime;
  if (typeof cell === 'boolean') return ColumnTypeEnum.Boolean;
  return typeof cell === 'number' ? ColumnTypeEnum.UnknownNumber : ColumnTypeEnum.Text;
}
