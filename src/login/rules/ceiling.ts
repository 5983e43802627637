import type { Store } from '../../store/store.ts';
import type { Login } from '../login.ts';
import { HOUR_MS } from './limits.ts';

interface Batch {
  size: number;
  /** The count before it. */
  stored: Promise<number>;
}

const batches = new WeakMap<Store, { latest: Promise<unknown>; gathering?: Batch }>();

/** Each signature is billed. An attempt that asks no phone uses up none, but is refused like those that would. */
export async function isOverCeiling(login: Login, rings: boolean): Promise<boolean> {
  const { store, rules, clock } = login;
  const count = rings ? await countOne(login) : (await store.counters.get('signatures', clock())) + 1;
  return count > rules.signaturesPerHour;
}

/** All instances share the row. So those who come while one write is under way share the next, and no queue forms. */
async function countOne({ store, clock }: Login): Promise<number> {
  const state = batches.get(store) ?? { latest: Promise.resolve() };
  batches.set(store, state);
  if (!state.gathering) {
    const next: Batch = {
      size: 0,
      stored: state.latest.then(async () => {
        state.gathering = undefined;
        return (await store.counters.add('signatures', clock(), HOUR_MS, next.size)) - next.size;
      }),
    };
    state.latest = next.stored.catch(() => {});
    state.gathering = next;
  }
  const place = ++state.gathering.size;
  return (await state.gathering.stored) + place;
}
