import { type SerialNumber, storedSerialNumber } from '../mobileid/serial-number.ts';
import type { Database } from './database.ts';

/** A serial that signed for a user's number and was not the pin. */
export interface RefusedSerial {
  serial: SerialNumber;
  clientId: string;
  seenAt: Date;
}

export class RefusedSerials {
  readonly #rows: Database['refusedSerial'];

  constructor(database: Database) {
    this.#rows = database.refusedSerial;
  }

  async keep(userId: string, { serial, ...sighting }: RefusedSerial): Promise<void> {
    await this.#rows.upsert({
      where: { userId_serial: { userId, serial } },
      create: { userId, serial, ...sighting },
      update: sighting,
    });
  }

  /** Newest first. */
  async of(userId: string): Promise<RefusedSerial[]> {
    const rows = await this.#rows.findMany({ where: { userId }, orderBy: { seenAt: 'desc' } });
    return rows.map(({ serial, clientId, seenAt }) => ({
      serial: storedSerialNumber(serial),
      clientId,
      seenAt,
    }));
  }

  async delete(userId: string, serial: SerialNumber): Promise<void> {
    await this.#rows.deleteMany({ where: { userId, serial } });
  }
}
