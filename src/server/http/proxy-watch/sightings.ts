import { z } from 'zod';
import { PROXY_PROBLEMS } from '../../../admin/administration.ts';
import type { Store } from '../../../store/store.ts';
import { groupOf, keyOf } from './suspicion.ts';

const JOB = 'proxies';
const KEPT_MS = 3_600_000;
const KEPT_PER_GROUP = 3;
const MAX_TRIES = 3;

const sighting = z.object({
  kind: z.enum(PROXY_PROBLEMS),
  address: z.string(),
  /** In the round in which it was last seen. */
  requests: z.number(),
  seenAt: z.number(),
});
const state = z.object({ sightings: z.array(sighting).default([]) });

export type Sighting = z.output<typeof sighting>;

/** What any instance saw in the last hour, busiest first. */
export async function sharedSightings({ jobs }: Store, now: Date): Promise<Sighting[]> {
  return recent((await jobs.get(JOB, now)).state, now);
}

/** Gives up if other instances keep writing in between: a proxy is seen again in the next round. */
export async function shareSightings({ jobs }: Store, fresh: Sighting[], now: Date): Promise<void> {
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    const job = await jobs.get(JOB, now);
    const latest = new Map([...recent(job.state, now), ...fresh].map((entry) => [keyOf(entry), entry]));
    // The time is what tells a writer that the row has changed, so it must never stay the same.
    const dueAt = new Date(Math.max(now.getTime(), job.dueAt.getTime() + 1));
    const sightings = busiestOfEachGroup([...latest.values()]);
    if (await jobs.step(job, { dueAt, state: JSON.stringify({ sightings }) })) return;
  }
}

function recent(stored: string, now: Date): Sighting[] {
  return state.parse(JSON.parse(stored)).sightings.filter(({ seenAt }) => now.getTime() - seenAt < KEPT_MS);
}

function busiestOfEachGroup(sightings: Sighting[]): Sighting[] {
  const places = new Map<string, number>();
  return sightings
    .toSorted((one, other) => other.requests - one.requests || other.seenAt - one.seenAt)
    .filter((entry) => {
      const group = groupOf(entry);
      const place = (places.get(group) ?? 0) + 1;
      places.set(group, place);
      return place <= KEPT_PER_GROUP;
    });
}
