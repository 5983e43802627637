import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import type { Clock } from '../../basics/clock.ts';
import { type Authority, type Card, cardOf, issueCard } from '../pki/authority.ts';
import { KEY_TYPES } from '../pki/keys.ts';
import { storedIdentity } from '../pki/stored-identity.ts';
import { RecentMap } from '../recent-map.ts';
import { OWNER_ONLY, readStateFile, writeStateFile } from '../state-file.ts';
import type { Method, PhoneSetup } from './setup.ts';

const CARDS_IN_MEMORY = 20_000;

const cardFile = z.object({ serialNumber: z.string(), keyType: z.enum(KEY_TYPES), user: storedIdentity });

type CardFile = z.output<typeof cardFile>;

/** Each user's key and certificate: one small file for each method, written when it is first needed. */
export class CardStore {
  readonly #cards = new RecentMap<CardFile | undefined>(CARDS_IN_MEMORY);
  readonly #folder: string;
  readonly #authority: Authority;
  readonly #clock: Clock;

  constructor(folder: string, authority: Authority, clock: Clock) {
    // Named after the CA, so that new CAs do not meet the cards of the old ones.
    this.#folder = join(folder, authority.issuing.keyId.toString('hex'));
    mkdirSync(this.#folder, { recursive: true });
    this.#authority = authority;
    this.#clock = clock;
  }

  /** Issues a new card if there is none for this serial and key type. */
  card(number: string, method: Method, { serialNumber, keyType }: PhoneSetup): Card {
    const path = this.#path(number, method);
    let file = this.#cards.get(path) ?? readStateFile(path, cardFile);
    if (file?.serialNumber !== serialNumber || file.keyType !== keyType) {
      const { user } = issueCard(this.#authority, serialNumber, keyType, this.#clock());
      file = { serialNumber, keyType, user };
      writeStateFile(path, JSON.stringify(cardFile.encode(file)), OWNER_ONLY);
    }
    this.#cards.set(path, file);
    return cardOf(this.#authority, file.user);
  }

  discard(number: string, method: Method): void {
    const path = this.#path(number, method);
    rmSync(path, { force: true });
    this.#cards.set(path, undefined);
  }

  #path(number: string, method: Method): string {
    return join(this.#folder, `${number.slice(1)}-${method}.json`);
  }
}
