import { setTimeout as sleep } from 'node:timers/promises';
import { drive } from '../load/drive.js';

const MAX_ROUNDS = 8;
const STILL_FALLING = 0.97;

/** Repeats the operation until its CPU time has stopped falling, or for `maxSeconds`. Says which it was. */
export async function warmUp(provider, operation, { maxSeconds, atLeast }) {
  const [costs, ended, started] = [[], new AbortController(), performance.now()];
  let count = 0;
  const read = async () => ({ cpuMs: (await provider.ask('usage')).cpuMs, count });

  async function watch() {
    let before = await read();
    while (costs.length < MAX_ROUNDS && !hasSettled(costs)) {
      await sleep((maxSeconds * 1000) / MAX_ROUNDS);
      const after = await read();
      costs.push((after.cpuMs - before.cpuMs) / (after.count - before.count));
      before = after;
    }
  }

  await Promise.all([
    watch().finally(() => ended.abort()),
    drive((aside) => operation(aside).then(() => count++), {
      seconds: maxSeconds,
      atLeast,
      signal: ended.signal,
    }),
  ]);
  return { settled: hasSettled(costs), seconds: (performance.now() - started) / 1000 };
}

/** Two rounds against the two before, since one alone may have had a garbage collection. */
function hasSettled(costs) {
  if (costs.length < 4) return false;
  const [first, second, third, fourth] = costs.slice(-4);
  return Number.isFinite(third + fourth) && third + fourth >= STILL_FALLING * (first + second);
}
