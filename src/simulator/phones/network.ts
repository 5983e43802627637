import { internationalNumber } from '../numbers.ts';
import { RecentMap } from '../recent-map.ts';
import { type Equipment, Phone } from './phone.ts';
import type { Transaction } from './transaction.ts';

const REMEMBERED_PHONES = 20_000;
const REMEMBERED_RINGS = 1000;

/** Every phone there is. A number gets its phone when it is first used. */
export class Network {
  readonly #phones = new RecentMap<Phone>(REMEMBERED_PHONES);
  readonly #rung = new RecentMap<Phone>(REMEMBERED_RINGS);
  readonly #equipment: Equipment;

  constructor(equipment: Equipment) {
    this.#equipment = equipment;
  }

  phone(msisdn: string): Phone {
    const number = internationalNumber(msisdn);
    if (!number) throw new Error(`"${msisdn}" is not an international number such as +41791234567.`);
    const phone = this.#phones.get(number) ?? new Phone(number, this.#equipment);
    this.#phones.set(number, phone);
    return phone;
  }

  deliver(transaction: Transaction): void {
    const phone = this.phone(transaction.number);
    phone.ring(transaction);
    if (phone.waiting === transaction) this.#rung.set(transaction.id, phone);
  }

  /** The phone with the newest request that still waits. */
  newestRinging(): Phone | undefined {
    return this.#rung.values().findLast((phone) => phone.waiting);
  }
}
