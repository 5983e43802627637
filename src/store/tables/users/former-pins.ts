import { storedSerialNumber } from '../../../mobileid/terms/serial-number.ts';
import type { Models } from '../../connection/models.ts';
import type { Sql } from '../../connection/sql.ts';
import type { FormerPin as Row } from '../../generated/sqlite/client.ts';
import { type Pin, pinSource } from './users.ts';

export interface FormerPin extends Pin {
  replacedAt: Date;
  /** The admin who did it. */
  replacedBy: string;
}

export class FormerPins {
  readonly #sql: Sql;
  readonly #models: Models;

  constructor(sql: Sql, models: Models) {
    this.#sql = sql;
    this.#models = models;
  }

  async keep(userId: string, { at, by, ...pin }: FormerPin): Promise<void> {
    const models = await this.#models();
    await models.formerPin.createMany({ data: { ...pin, userId, pinnedAt: at, pinnedBy: by } });
  }

  /** Newest first. */
  async of(userId: string): Promise<FormerPin[]> {
    const rows = await this.#sql.rows<Row>('SELECT * FROM former_pins WHERE user_id = ? ORDER BY id DESC', [
      userId,
    ]);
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
