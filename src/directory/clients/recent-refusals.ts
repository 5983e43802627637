import { z } from 'zod';
import { DAY_MS } from '../../basics/clock.ts';
import type { Tables } from '../../store/store.ts';
import type { Client } from './clients.ts';

const MODEL = 'Refusals';
/** Nothing that a stranger's request stores lasts longer. */
const KEPT_MS = DAY_MS;
const KEPT_PER_KIND = 5;
const KEPT_PER_CLIENT = 50;
const MAX_TRIES = 3;
/** A row that has expired stands in the way of a new one until it is swept, so it is read too. */
const EVER = new Date(0);

const recentRefusal = z.object({
  /** From a fixed list, whatever a request says. */
  kind: z.string(),
  endpoint: z.string(),
  error: z.string(),
  cause: z.string(),
  /** What came in the request, without its secrets. It may be a stranger's text. */
  sent: z.string().optional(),
  advice: z.string().optional(),
  /** The flag of the client's option that would allow the request. */
  option: z.string().optional(),
  count: z.number(),
  lastAt: z.number(),
});
const stored = z.object({ refusals: z.array(recentRefusal).catch([]) });

/** Requests in a client's name that were refused in the same way. */
export type RecentRefusal = z.output<typeof recentRefusal>;

type Records = Pick<Tables, 'oidcRecords'>;

/** Newest first, with those that are not stored yet. An earlier client of the same id does not count. */
export async function recentRefusals(
  { oidcRecords }: Records,
  { id, createdAt }: Client,
  unstored: RecentRefusal[],
  now: Date,
): Promise<RecentRefusal[]> {
  const record = await oidcRecords.get(MODEL, id, now);
  const all = [...unstored, ...refusalsIn(record?.payload, now)];
  return combined(all.filter(({ lastAt }) => lastAt >= createdAt.getTime()));
}

/** A client has one row, which goes with it. False if other instances kept writing in between. */
export async function storeRefusals(
  { oidcRecords }: Records,
  clientId: string,
  fresh: RecentRefusal[],
  now: Date,
): Promise<boolean> {
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    const before = await oidcRecords.get(MODEL, clientId, EVER);
    const refusals = combined([...fresh, ...refusalsIn(before?.payload, now)]);
    const expiresAt = new Date((refusals[0]?.lastAt ?? 0) + KEPT_MS);
    const record = { model: MODEL, id: clientId, clientId, payload: { refusals }, expiresAt };
    if (await (before ? oidcRecords.replace(record, before.version) : oidcRecords.insert(record)))
      return true;
  }
  return false;
}

/** Counts repeats, and keeps the newest of every kind before the second of any, so that a flood displaces only its like. */
export function combined(refusals: RecentRefusal[]): RecentRefusal[] {
  const distinct = new Map<string, RecentRefusal>();
  for (const refusal of refusals.toSorted((one, other) => other.lastAt - one.lastAt)) {
    const key = [refusal.kind, refusal.endpoint, refusal.error, refusal.cause, refusal.sent].join('\n');
    const newer = distinct.get(key);
    distinct.set(key, newer ? { ...newer, count: newer.count + refusal.count } : refusal);
  }
  const places = new Map<string, number>();
  const placed = Array.from(distinct.values(), (refusal, age) => {
    const place = (places.get(refusal.kind) ?? 0) + 1;
    places.set(refusal.kind, place);
    return { refusal, age, place };
  });
  return placed
    .filter(({ place }) => place <= KEPT_PER_KIND)
    .toSorted((one, other) => one.place - other.place)
    .slice(0, KEPT_PER_CLIENT)
    .toSorted((one, other) => one.age - other.age)
    .map(({ refusal }) => refusal);
}

function refusalsIn(payload: unknown, now: Date): RecentRefusal[] {
  return stored.parse(payload ?? {}).refusals.filter(({ lastAt }) => now.getTime() - lastAt < KEPT_MS);
}
