import type { Clock } from '../../mobileid/clock.ts';
import { type Authority, type Card, createAuthority, issueCard } from '../pki/authority.ts';
import { signText } from '../pki/cms.ts';
import { newKeys } from '../pki/keys.ts';
import type { PhoneSetup } from './setup.ts';

/** Makes the phones' cards and signatures, the deliberately bad ones included. */
export class Signer {
  readonly #authority: Authority;
  readonly #clock: Clock;
  #impostor: Authority | undefined;

  constructor(authority: Authority, clock: Clock) {
    this.#authority = authority;
    this.#clock = clock;
  }

  newCard({ serialNumber, keyType }: PhoneSetup): Card {
    return issueCard(this.#authority, serialNumber, keyType, this.#clock());
  }

  /** Each misbehaviour spoils one thing, so that only one check of a verifier can notice it. */
  sign(card: Card, text: string, setup: PhoneSetup): Buffer {
    switch (setup.misbehave) {
      case 'other_text':
        return signText(card, `${text} (altered)`);
      case 'untrusted_root':
        return signText(this.#forgedCard(setup), text);
      case 'damaged_signature':
        return signText(card, text, { damaged: true });
      default:
        return signText(card, text);
    }
  }

  /** A sound chain with the right serial and the real CAs' names, under other keys. */
  #forgedCard({ serialNumber, keyType }: PhoneSetup): Card {
    const now = this.#clock();
    this.#impostor ??= createAuthority(newKeys('rsa'), newKeys('rsa'), now);
    return issueCard(this.#impostor, serialNumber, keyType, now);
  }
}
