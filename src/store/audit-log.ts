import type { Database } from './database.ts';
import type { AuditRecord } from './generated/sqlite/client.ts';

export type { AuditRecord };

export type NewAuditRecord = Pick<AuditRecord, 'at' | 'event' | 'outcome'> & Partial<Omit<AuditRecord, 'id'>>;

export type AuditListener = (record: NewAuditRecord) => void;

export class AuditLog {
  readonly #rows: Database['auditRecord'];

  readonly #appended: AuditListener;

  constructor(database: Database, appended: AuditListener) {
    this.#rows = database.auditRecord;
    this.#appended = appended;
  }

  async append(record: NewAuditRecord): Promise<void> {
    await this.#rows.createMany({ data: record });
    this.#appended(record);
  }

  /** Newest first. */
  list(
    filter: Partial<Pick<AuditRecord, 'event' | 'userId' | 'msisdn'>>,
    limit: number,
  ): Promise<AuditRecord[]> {
    return this.#rows.findMany({ where: filter, orderBy: { id: 'desc' }, take: limit });
  }
}
