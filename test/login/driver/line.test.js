import { setImmediate as nextTurn } from 'node:timers/promises';
import { Line } from '../../../src/login/driver/line.ts';
import { waitFor } from '../../support/wait-for.js';

test('those whose phone has rung get most places, and no flood keeps out another stage', async () => {
  const [line, served] = [new Line(), []];
  const stages = ['starting', 'arriving', 'finishing', 'continuing'];
  const join = (stage) => line.inTurn(stage, () => nextTurn(served.push(stage)));
  await Promise.all(stages.flatMap((stage) => Array.from({ length: 100 }, () => join(stage))));
  expect(stages.map((stage) => served.slice(0, 80).filter((one) => one === stage).length)).toEqual([
    10, 10, 20, 40,
  ]);
});

test('those who wait for something else give up their places', async () => {
  const line = new Line();
  let release;
  const blocked = new Promise((resolve) => (release = resolve));
  const stuck = Array.from({ length: 4 }, () => line.inTurn('finishing', () => blocked));
  expect(await line.inTurn('arriving', async () => 'served')).toBe('served');
  release();
  await Promise.all(stuck);
});

test('no work starts while connections keep coming in, but they cannot hold it up for good', async () => {
  const line = new Line();
  const flood = { turns: 0, over: false };
  const flooding = (async () => {
    for (; !flood.over; flood.turns++) {
      line.noteConnection();
      await nextTurn();
    }
  })();
  expect(await line.inTurn('arriving', async () => flood.turns)).toBeGreaterThanOrEqual(50);
  flood.over = true;
  await flooding;
});

test('a line is crowded once it has been long for a while, and only then', async () => {
  const line = new Line();
  let release;
  const blocked = new Promise((resolve) => (release = resolve));
  const join = () => line.inTurn('arriving', () => blocked);
  const waiting = Array.from({ length: 200 }, join);
  expect(line.isCrowded('arriving')).toBe(false);
  await waitFor(() => line.isCrowded('arriving'));
  expect(line.isCrowded('starting')).toBe(false);
  release();
  await Promise.all(waiting);
  expect(line.isCrowded('arriving')).toBe(false);
});
