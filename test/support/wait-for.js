import { setTimeout as sleep } from 'node:timers/promises';

const GIVE_UP_MS = 60_000;

/** Asks until `condition` gives something truthy, and returns that. */
export async function waitFor(condition) {
  const giveUpAt = Date.now() + GIVE_UP_MS;
  while (Date.now() < giveUpAt) {
    const result = await condition();
    if (result) return result;
    await sleep(10);
  }
  throw new Error(`Never came true: ${condition}`);
}
