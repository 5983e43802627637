import { generateKeyPair, randomUUID } from 'node:crypto';
import { promisify } from 'node:util';
import { z } from 'zod';
import { DAY_MS, later } from '../../basics/clock.ts';
import type { Transaction } from '../../store/store.ts';
import { type KeyDates, SIGNING_KEYS_LOCK, type SigningKey } from '../../store/tables/signing-keys.ts';
import { SIGNING_ALGORITHMS } from '../clients/client-options.ts';
import { type Directory, DirectoryError, recordChange } from '../directory.ts';

/*
 * next ──a day after it was published──▶ current ──its successor signs──▶ former ──its tokens are over──▶ deleted
 *
 * The state follows from the stored dates and the clock, so instances agree without telling each other.
 */

/** Time for every client to renew its copy of our keys. */
const NOTICE_MS = DAY_MS;

type Place = Pick<Directory, 'store' | 'clock'>;
type KeyMaterial = Omit<SigningKey, 'createdAt' | 'signsFrom'>;

export interface KeyStatus extends KeyDates {
  state: 'next' | 'current' | 'former';
  signsUntil: Date | null;
}

export interface KeySchedule {
  rotationDays: number;
  /** How long a key stays published after it last signed. */
  keepSeconds: number;
}

/** Newest first. */
export async function listKeys({ store, clock }: Place): Promise<KeyStatus[]> {
  return withStates(await store.signingKeys.dates(), clock());
}

/** Of instances that start together, all end up with the same first keys. */
export async function ensureKeys(place: Place): Promise<void> {
  if ((await listKeys(place)).length > 0) return;
  const fresh = await generateKeys();
  await changeKeys(place, async (transaction, keys, now) => {
    if (keys.length === 0) await publish(transaction, fresh, now, 0);
  });
}

/** With `compromised`, the new keys sign at once and all others are deleted. */
export async function rotateKeys(directory: Directory, { compromised = false } = {}): Promise<KeyStatus[]> {
  const fresh = await generateKeys();
  await changeKeys(directory, async (transaction, keys, now) => {
    const next = keys.find(({ state }) => state === 'next');
    if (compromised) await transaction.signingKeys.delete(idsOf(keys));
    else if (next) {
      const from = next.signsFrom.toISOString();
      throw new DirectoryError('conflict', `New keys are published already, and will sign from ${from}.`);
    }
    await publish(transaction, fresh, now, compromised || keys.length === 0 ? 0 : NOTICE_MS);
    const event = compromised ? 'keys.replaced' : 'keys.rotated';
    await recordChange(directory, transaction, { event, detail: idsOf(fresh).join(' ') });
  });
  return listKeys(directory);
}

/** Publishes and retires what is due, and gives the keys that there are then. Any instance may. */
export async function followSchedule(place: Place, schedule: KeySchedule): Promise<KeyStatus[]> {
  const seen = await listKeys(place);
  const rotating = isRotationDue(seen, schedule, place.clock());
  if (!rotating && spent(seen, schedule, place.clock()).length === 0) return seen;
  const fresh = rotating ? await generateKeys() : undefined;
  await changeKeys(place, async (transaction, keys, now) => {
    const record = (event: string, about: { id: string }[]): Promise<void> =>
      transaction.audit.append({ at: now, event, outcome: 'success', detail: idsOf(about).join(' ') });
    const retiring = spent(keys, schedule, now);
    if (retiring.length > 0) {
      await transaction.signingKeys.delete(idsOf(retiring));
      await record('keys.retired', retiring);
    }
    if (fresh && isRotationDue(keys, schedule, now)) {
      await publish(transaction, fresh, now, NOTICE_MS);
      await record('keys.rotated', fresh);
    }
  });
  return listKeys(place);
}

function isRotationDue(keys: KeyStatus[], { rotationDays }: KeySchedule, now: Date): boolean {
  const oldEnough = now.getTime() - rotationDays * DAY_MS;
  return keys.every(({ state, createdAt }) => state !== 'next' && createdAt.getTime() <= oldEnough);
}

function spent(keys: KeyStatus[], { keepSeconds }: KeySchedule, now: Date): KeyStatus[] {
  return keys.filter(
    ({ signsUntil }) => signsUntil && signsUntil.getTime() + keepSeconds * 1000 <= now.getTime(),
  );
}

function withStates(newestFirst: KeyDates[], now: Date): KeyStatus[] {
  return newestFirst.map((key) => {
    const line = newestFirst.filter(({ algorithm }) => algorithm === key.algorithm);
    const position = line.indexOf(key);
    const signsUntil = line[position - 1]?.signsFrom ?? null;
    // The oldest never waits: this clock may be behind that of whoever made it.
    const waiting = key.signsFrom > now && position < line.length - 1;
    const state = waiting ? 'next' : signsUntil && signsUntil <= now ? 'former' : 'current';
    return { ...key, state, signsUntil };
  });
}

function changeKeys(
  { store, clock }: Place,
  work: (transaction: Transaction, keys: KeyStatus[], now: Date) => Promise<void>,
): Promise<void> {
  return store.transaction(async (transaction) => {
    await transaction.lock(SIGNING_KEYS_LOCK);
    const now = clock();
    await work(transaction, withStates(await transaction.signingKeys.dates(), now), now);
  });
}

async function publish(
  transaction: Transaction,
  keys: KeyMaterial[],
  now: Date,
  noticeMs: number,
): Promise<void> {
  const signsFrom = later(now, noticeMs);
  for (const key of keys) await transaction.signingKeys.create({ ...key, createdAt: now, signsFrom });
}

/** RS256 and PS256 share no key: RFC 8725 allows each key one algorithm. */
function generateKeys(): Promise<KeyMaterial[]> {
  const generate = promisify(generateKeyPair);
  return Promise.all(
    SIGNING_ALGORITHMS.map(async (algorithm) => {
      const { privateKey } = await (algorithm === 'ES256'
        ? generate('ec', { namedCurve: 'P-256' })
        : generate('rsa', { modulusLength: 2048 }));
      const privateJwk = z.record(z.string(), z.string()).parse(privateKey.export({ format: 'jwk' }));
      return { id: randomUUID(), algorithm, privateJwk };
    }),
  );
}

function idsOf(keys: { id: string }[]): string[] {
  return keys.map(({ id }) => id);
}
