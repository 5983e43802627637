import { storedSerialNumber } from '../mobileid/serial-number.ts';
import type { Database } from './database.ts';
import { type Pin, pinSource } from './users.ts';

export interface FormerPin extends Pin {
  replacedAt: Date;
  /** The admin who did it. */
  replacedBy: string;
}

export class FormerPins {
  readonly #rows: Database['formerPin'];

  constructor(database: Database) {
    this.#rows = database.formerPin;
  }

  async keep(userId: string, { at, by, ...pin }: FormerPin): Promise<void> {
    await this.#rows.createMany({ data: { ...pin, userId, pinnedAt: at, pinnedBy: by } });
  }

  /** Newest first. */
  async of(userId: string): Promise<FormerPin[]> {
    const rows = await this.#rows.findMany({ where: { userId }, orderBy: { id: 'desc' } });
    return rows.map(({ serial, certificate, pinnedAt, pinnedBy, replacedAt, replacedBy }) => ({
      serial: storedSerialNumber(serial),
      certificate,
      at: pinnedAt,
      by: pinSource.parse(pinnedBy),
      replacedAt,
      replacedBy,
    }));
  }
}
