import type { Clock } from '../../basics/clock.ts';
import { type Authority, type Card, createAuthority, issueCard } from '../pki/authority.ts';
import { signText } from '../pki/cms.ts';
import { newKeys } from '../pki/keys.ts';
import type { PhoneSetup } from './setup.ts';
import type { PhoneRequest, Signed } from './transaction.ts';

/** Makes the phones' signatures, the deliberately bad ones included. */
export class Signer {
  readonly #clock: Clock;
  #impostor: Authority | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** Each misbehaviour spoils one thing, so that only one check of a verifier can notice it. */
  sign(card: Card, request: PhoneRequest, setup: PhoneSetup): Signed {
    const { misbehave } = setup;
    const signature = signText(
      misbehave === 'untrusted_root' ? this.#forgedCard(setup) : card,
      contentOf(request, misbehave === 'other_text' ? ' (altered)' : ''),
      { damaged: misbehave === 'damaged_signature' },
    );
    return { kind: 'signed', signature, card, signedAt: this.#clock(), setup };
  }

  /** A sound chain with the right serial and the real CAs' names, under other keys. */
  #forgedCard({ serialNumber, keyType }: PhoneSetup): Card {
    const now = this.#clock();
    this.#impostor ??= createAuthority(newKeys('rsa'), newKeys('rsa'), now);
    return issueCard(this.#impostor, serialNumber, keyType, now);
  }
}

/** Of an approval, the App signs the pairs and not the type. */
function contentOf({ text, approval }: PhoneRequest, addition: string): string {
  if (!approval) return text + addition;
  const pairs = approval.dtbd.map(({ key, value }) => ({ key, value: value + addition }));
  return JSON.stringify({ format_version: 1, content_string: JSON.stringify(pairs) });
}
