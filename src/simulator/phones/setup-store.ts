import { createHmac, randomBytes } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { UNATTENDED_NUMBERS } from '../numbers.ts';
import { OWNER_ONLY, readStateFile, writeStateFile } from '../state-file.ts';
import { type PhoneSetup, phoneSetup } from './setup.ts';

const SERIAL_ALPHABET = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789';
const SERIAL_SUFFIX_LENGTH = 10;

/** One file for each phone that was changed. All others follow from the seed, and need none. */
export class SetupStore {
  readonly #folder: string;
  readonly #seed: Buffer;

  constructor(folder: string, seed: Buffer) {
    mkdirSync(folder, { recursive: true });
    this.#folder = folder;
    this.#seed = seed;
  }

  load(number: string): PhoneSetup {
    return readStateFile(this.#path(number), phoneSetup) ?? this.#factorySetup(number);
  }

  save(number: string, setup: PhoneSetup): void {
    writeStateFile(this.#path(number), JSON.stringify(setup, null, 2), OWNER_ONLY);
  }

  #factorySetup(number: string): PhoneSetup {
    const unattended = UNATTENDED_NUMBERS.get(number);
    return phoneSetup.parse({
      serialNumber: serialFrom(createHmac('sha256', this.#seed).update(number).digest()),
      keyType: unattended ?? 'ec',
      answer: unattended ? 'approve' : 'manual',
    });
  }

  #path(number: string): string {
    return join(this.#folder, `${number.slice(1)}.json`);
  }
}

export function randomSerial(): string {
  return serialFrom(randomBytes(SERIAL_SUFFIX_LENGTH));
}

function serialFrom(bytes: Buffer): string {
  const suffix = [...bytes.subarray(0, SERIAL_SUFFIX_LENGTH)].map(
    (byte) => SERIAL_ALPHABET[byte % SERIAL_ALPHABET.length],
  );
  return `MIDCHE${suffix.join('')}`;
}
