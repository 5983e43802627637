import { randomInt } from 'node:crypto';

/** No pair that looks alike on a small screen (0 O D Q, 1 I L, 2 Z, 5 S, 6 G, 8 B, U V), and no vowel to spell words. */
const ALPHABET = '23456789CFHJKMNPRTVWX';

/** Ten characters of 21 give 43 bits. The reference is all that makes a signature fresh. */
export function newReference(): string {
  const group = (): string =>
    Array.from({ length: 5 }, () => ALPHABET.charAt(randomInt(ALPHABET.length))).join('');
  return `${group()}-${group()}`;
}

export const CODE_DIGITS = 4;

/** For number matching. */
export function newCode(): string {
  return String(randomInt(10 ** (CODE_DIGITS - 1), 10 ** CODE_DIGITS));
}
