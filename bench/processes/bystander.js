// Someone who is signed in and asks for userinfo. In a process of its own, so that a busy load does not stop its clock.
import { Agent } from 'undici';
import { userinfo } from '../load/application.js';
import { onSchedule } from '../load/arrivals.js';
import { now } from '../load/clock.js';
import { percentile } from '../load/drive.js';
import { ANSWER_TIMEOUTS, spreadOver } from '../load/http.js';
import { answer } from './answer.js';

const PAUSE_MS = 50;
const dispatcher = new Agent(ANSWER_TIMEOUTS);
const failures = [];
const ending = new AbortController();
let latencies;

function* untilEnded() {
  while (!ending.signal.aborted) yield;
}

answer({
  async begin(origins, tokens) {
    const provider = spreadOver(origins.map((origin) => ({ origin, dispatcher })));
    const ask = () => userinfo(provider, tokens).catch((error) => failures.push(error.message));
    // One for each instance, not timed: it also loads our own HTTP parser.
    await Promise.all(origins.map(ask));
    latencies = onSchedule(untilEnded(), PAUSE_MS, (_, dueAt) => ask().then(() => now() - dueAt));
  },
  async end() {
    ending.abort();
    const times = await latencies;
    return {
      requests: times.length,
      p99Ms: percentile(times, 99),
      slowestMs: percentile(times, 100),
      failures,
    };
  },
});

// Nothing else keeps this process alive until it is asked.
process.channel.ref();
