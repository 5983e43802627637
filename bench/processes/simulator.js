// The simulator's process. The benchmark works its phones over the IPC channel.
import { startSimulator } from '../../dist/simulator/simulator.js';
import { answer } from './answer.js';
import { Crowd } from './crowd.js';

const simulator = await startSimulator({ folder: 'simulator' });
let crowd;

/** Changing a phone writes a file. */
function phoneThatAnswers(number, how) {
  const phone = simulator.phone(number);
  if (phone.setup.answer !== how) phone.configure({ answer: how });
  return phone;
}

answer({
  settings: () => simulator.settings,
  serials: (numbers) => numbers.map((number) => simulator.phone(number).serialNumber),
  approveAtOnce(numbers) {
    for (const number of numbers) phoneThatAnswers(number, 'approve');
  },
  gather(numbers) {
    crowd = new Crowd(numbers.map((number) => phoneThatAnswers(number, 'manual')));
  },
  confirm: (numbers, pace) => crowd.confirm(numbers, pace),
  counts: () => crowd.counts(),
  disperse() {
    const phones = crowd?.disperse();
    crowd = undefined;
    return phones;
  },
});
