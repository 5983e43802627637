// The simulator's process. The benchmark works its phones over the IPC channel.
import { setTimeout as sleep } from 'node:timers/promises';
import { startSimulator } from '../../dist/simulator/simulator.js';
import { answer } from './answer.js';

const simulator = await startSimulator({ folder: 'simulator' });

answer({
  settings: () => simulator.settings,
  /** Gives each phone's serial. */
  configure: (numbers, options) =>
    numbers.map((number) => {
      const phone = simulator.phone(number);
      phone.configure(options);
      return phone.serialNumber;
    }),
  async approve(numbers, pauseMs) {
    for (const number of numbers) {
      const phone = simulator.phone(number);
      // Its request may have run out of time.
      if (phone.request) phone.approve();
      await sleep(pauseMs);
    }
  },
});
