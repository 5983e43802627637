import { Semaphore } from 'async-mutex';

export const CONCURRENCY = 8;
const BEFORE_NEW_ONES = 1;

/**
 * Starts operations for `seconds` or until `signal`, a fixed number at a time, and waits for them all. One that waits
 * for a phone does so in `aside`: it leaves its place to another, and that time counts towards neither latency nor rate.
 */
export async function drive(operation, { seconds, atLeast = 1, signal }) {
  const places = new Semaphore(CONCURRENCY);
  const [latencies, failures, underWay] = [[], [], new Set()];
  let [working, busySince, busyMs] = [0, 0, 0];

  async function run() {
    let [latency, since] = [0, 0];
    const enter = () => {
      since = performance.now();
      if (working++ === 0) busySince = since;
    };
    const leave = () => {
      latency += performance.now() - since;
      if (--working === 0) busyMs += performance.now() - busySince;
      places.release();
    };
    enter();
    try {
      await operation(async (wait) => {
        leave();
        try {
          return await wait();
        } finally {
          await places.acquire(1, BEFORE_NEW_ONES);
          enter();
        }
      });
    } catch (error) {
      failures.push(error);
    }
    leave();
    latencies.push(latency);
  }

  const end = performance.now() + seconds * 1000;
  const goesOn = () => performance.now() < end && !signal?.aborted;
  for (let started = 0; failures.length === 0 && (started < atLeast || goesOn()); started++) {
    await places.acquire();
    const running = run().finally(() => underWay.delete(running));
    underWay.add(running);
  }
  await Promise.all(underWay);
  if (failures.length > 0) throw failures[0];
  const count = latencies.length;
  return { count, perSecond: (count * 1000) / busyMs, p99Ms: percentile(latencies, 99) };
}

export function percentile(values, rank) {
  return values.toSorted((a, b) => a - b)[Math.ceil((values.length * rank) / 100) - 1];
}
