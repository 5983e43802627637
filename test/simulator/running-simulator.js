import { createServer } from 'node:http';
import { listenOnLoopback } from '../../src/simulator/listen.ts';
import { startSimulator } from '../../src/simulator/simulator.ts';
import { movableClock } from '../support/clock.js';
import { temporaryFolder } from '../support/temporary-folder.js';
import { rawProvider } from './provider.js';
import { soapProvider } from './soap-provider.js';

/** A simulator in a new folder, with a clock that can be moved and a provider that goes by the same one. */
export async function runningSimulator(options = {}) {
  const clock = movableClock();
  const simulator = await startSimulator({ folder: temporaryFolder(), clock, ...options });
  const provider = rawProvider(simulator.settings, clock);
  return { simulator, clock, provider, soap: soapProvider(provider, simulator.settings, clock) };
}

/** Serves `handle` over plain HTTP on a free port. */
export async function serve(handle) {
  const listener = await listenOnLoopback(
    createServer((request, response) => void handle(request, response)),
    0,
  );
  return { origin: `http://127.0.0.1:${listener.port}`, close: () => listener.close() };
}
