import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { now } from '../load/clock.js';

const LOOK_MS = 50;
const ANSWERED = 'http.server.response.finish';

/** The people of one rush at their phones, inside the simulator's process. */
export class Crowd {
  #people = new Map();
  #willConfirm = new Set();
  #confirmed = new Set();
  #timer = setInterval(() => this.#look(), LOOK_MS);

  constructor(phones) {
    for (const phone of phones) {
      // Issued now, so that it takes no CPU time from the server later.
      phone.card('sim');
      this.#people.set(phone.number, { phone, received: phone.received, queries: phone.statusQueries });
    }
    subscribe(ANSWERED, this.#noteSignatures);
  }

  /** They confirm `pauseMs` apart, each once their phone has rung for `ringMs`. */
  confirm(numbers, { pauseMs = 0, ringMs = 0 }) {
    for (const [index, number] of numbers.entries())
      this.#willConfirm.add(
        Object.assign(this.#people.get(number), { notBefore: now() + index * pauseMs, ringMs }),
      );
  }

  counts() {
    const people = [...this.#people.values()];
    return {
      rung: people.filter(wasRung).length,
      statusQueries: people.reduce((sum, { phone, queries }) => sum + phone.statusQueries - queries, 0),
    };
  }

  /** Frees the phones. Says for each number whether it was rung, and when its signature was handed over. */
  disperse() {
    clearInterval(this.#timer);
    unsubscribe(ANSWERED, this.#noteSignatures);
    for (const { phone } of this.#people.values()) if (phone.request) phone.cancel();
    return Object.fromEntries(
      [...this.#people].map(([number, person]) => [
        number,
        { rung: wasRung(person), signatureAt: person.signatureAt },
      ]),
    );
  }

  #look() {
    const time = now();
    for (const person of this.#willConfirm) {
      const { phone, notBefore, ringMs } = person;
      if (time < notBefore || !phone.request) continue;
      person.ringingSince ??= time;
      if (time < person.ringingSince + ringMs) continue;
      phone.approve();
      person.queriesUnconfirmed = phone.statusQueries;
      this.#willConfirm.delete(person);
      this.#confirmed.add(person);
    }
  }

  /** The first status query after the confirmation is the one that gets the signature. */
  #noteSignatures = () => {
    for (const person of this.#confirmed) {
      if (person.phone.statusQueries === person.queriesUnconfirmed) continue;
      person.signatureAt = now();
      this.#confirmed.delete(person);
    }
  };
}

const wasRung = ({ phone, received }) => phone.received > received;
