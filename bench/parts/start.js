import { setTimeout as sleep } from 'node:timers/promises';
import { percentile } from '../load/drive.js';

const STARTS = 3;

/** The median of a few starts, and the memory some time after the last. */
export async function measureStart({ options }, start) {
  const times = [];
  for (;;) {
    const provider = await start();
    if (times.push(provider.readyMs) < STARTS) {
      await provider.stop();
      continue;
    }
    await sleep(options.seconds * 1000);
    const { memoryMb } = await provider.ask('usage');
    await provider.stop();
    return { readyMs: percentile(times, 50), memoryMb };
  }
}
