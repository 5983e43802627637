import { setTimeout as sleep } from 'node:timers/promises';
import { now } from './clock.js';

/**
 * Starts `act` for each item on a fixed schedule, however slow the earlier ones are, and gives all results. `act` gets
 * the time at which it was due, so that a late start counts against the figure.
 */
export async function onSchedule(items, pauseMs, act) {
  const start = now();
  const started = [];
  for (const item of items) {
    const dueAt = start + started.length * pauseMs;
    if (dueAt > now()) await sleep(dueAt - now());
    started.push(act(item, dueAt));
  }
  return Promise.all(started);
}
