import type { Database } from '../connection/database.ts';
import { deleteBatch, insertion, type Sql } from '../connection/sql.ts';
import type { AuditRecord } from '../generated/sqlite/client.ts';

export type { AuditRecord };

export type NewAuditRecord = Pick<AuditRecord, 'at' | 'event' | 'outcome'> & Partial<Omit<AuditRecord, 'id'>>;

export interface Person {
  id: string;
  msisdn: string | null;
}

export interface AuditFilter extends Partial<
  Record<'event' | 'outcome' | 'userId' | 'msisdn' | 'clientId', string>
> {
  person?: Person;
  from?: Date;
  to?: Date;
  /** An id. */
  before?: number;
}

export type AuditListener = (record: NewAuditRecord) => void;

export class AuditLog {
  readonly #rows: Database['auditRecord'];
  readonly #sql: Sql;
  readonly #appended: AuditListener;

  constructor(database: Database, appended: AuditListener) {
    this.#rows = database.auditRecord;
    this.#sql = database.sql;
    this.#appended = appended;
  }

  async append(record: NewAuditRecord): Promise<void> {
    await this.#sql.run(...insertion('audit_records', record));
    this.#appended(record);
  }

  get(id: number): Promise<AuditRecord | null> {
    return this.#rows.findUnique({ where: { id } });
  }

  /** Newest first. */
  list({ from, to, before, person, ...exact }: AuditFilter, limit: number): Promise<AuditRecord[]> {
    const where = {
      ...exact,
      ...(person && aboutPerson(person)),
      at: { gte: from, lt: to },
      id: { lt: before },
    };
    return this.#rows.findMany({ where, orderBy: { id: 'desc' }, take: limit });
  }

  async loginsByOutcome(from: Date, to: Date): Promise<Record<string, number>> {
    const where = { at: { gte: from, lt: to }, event: 'login' };
    const groups = await this.#rows.groupBy({ by: ['outcome'], where, _count: true });
    return Object.fromEntries(groups.map(({ outcome, _count: count }) => [outcome, count]));
  }

  /** Keeps that something happened, and drops to whom. */
  async anonymise(person: Person): Promise<void> {
    const data = {
      userId: null,
      msisdn: null,
      serial: null,
      detail: null,
      reference: null,
      evidenceId: null,
    };
    // An admin's address is not the person's.
    await this.#rows.updateMany({ where: { ...aboutPerson(person), actor: null }, data: { address: null } });
    await this.#rows.updateMany({ where: aboutPerson(person), data });
  }

  deleteOlder(time: Date, limit: number): Promise<number> {
    return deleteBatch(this.#sql, { table: 'audit_records', condition: 'at < ?' }, time, limit);
  }
}

/** Rows of their account, and those that their number left while it had no account. */
export function aboutPerson({ id, msisdn }: Person): { OR: { userId: string | null; msisdn?: string }[] } {
  return { OR: [{ userId: id }, ...(msisdn ? [{ userId: null, msisdn }] : [])] };
}
