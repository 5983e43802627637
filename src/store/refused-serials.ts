import { type SerialNumber, storedSerialNumber } from '../mobileid/serial-number.ts';
import type { Database } from './database.ts';
import type { RefusedSerial as Row } from './generated/sqlite/client.ts';

/** A serial that signed for a user's number and was not the pin. */
export interface RefusedSerial {
  id: number;
  userId: string;
  serial: SerialNumber;
  certificate: string | null;
  clientId: string;
  seenAt: Date;
}

export class RefusedSerials {
  readonly #rows: Database['refusedSerial'];

  constructor(database: Database) {
    this.#rows = database.refusedSerial;
  }

  async keep({ clientId, seenAt, ...refused }: Omit<RefusedSerial, 'id'>): Promise<void> {
    const key = { ...refused, certificate: refused.certificate ?? '' };
    await this.#rows.upsert({
      where: { userId_serial_certificate: key },
      create: { ...key, clientId, seenAt },
      update: { clientId, seenAt },
    });
  }

  /** Newest first. */
  async of(userId: string): Promise<RefusedSerial[]> {
    return (await this.#rows.findMany({ where: { userId }, orderBy: { seenAt: 'desc' } })).map(
      toRefusedSerial,
    );
  }

  async get(id: number): Promise<RefusedSerial | undefined> {
    const row = await this.#rows.findUnique({ where: { id } });
    return row ? toRefusedSerial(row) : undefined;
  }

  /** Longest waiting first. */
  async list(after: number, limit: number): Promise<RefusedSerial[]> {
    const rows = await this.#rows.findMany({
      where: { id: { gt: after } },
      orderBy: { id: 'asc' },
      take: limit,
    });
    return rows.map(toRefusedSerial);
  }

  count(): Promise<number> {
    return this.#rows.count();
  }

  async deleteOfUser(userId: string): Promise<void> {
    await this.#rows.deleteMany({ where: { userId } });
  }

  async delete(id: number): Promise<void> {
    await this.#rows.deleteMany({ where: { id } });
  }
}

function toRefusedSerial(row: Row): RefusedSerial {
  return { ...row, serial: storedSerialNumber(row.serial), certificate: row.certificate || null };
}
