import { waitFor } from '../support/wait-for.js';
import { codeOf, freshNumber, messageOf, setting, SIGN, signatureOf, synchronous, TEXT } from './provider.js';
import { runningSimulator } from './running-simulator.js';

let simulator, provider, soap, clock, phone;
beforeAll(async () => ({ simulator, provider, soap, clock } = await runningSimulator()));
beforeEach(() => (phone = simulator.phone(freshNumber())));
afterAll(() => simulator.close());

async function answerAfter(act) {
  const answer = provider.sign(phone.number, synchronous, setting('TimeOut', '300'));
  await waitFor(() => phone.request);
  await act();
  return answer;
}

describe('a synchronous signature', () => {
  test('is answered when the user has approved', async () => {
    const answer = await answerAfter(() => phone.approve());
    expect(codeOf(answer)).toBe(500);
    expect(signatureOf(answer).includes(TEXT)).toBe(true);
  });

  test.each([
    [401, () => phone.cancel()],
    [402, () => phone.blockPin()],
    [208, () => clock.advance(300_000)],
  ])('can end as fault %i', async (code, act) => {
    expect(codeOf(await answerAfter(act))).toBe(code);
  });

  test('names another number when the phone misbehaves', async () => {
    phone.configure({ misbehave: 'other_number' });
    const { MSISDN } = messageOf(await answerAfter(() => phone.approve())).MobileUser;
    expect(`+${MSISDN}`).not.toBe(phone.number);
  });

  test('ends when the simulator closes', async () => {
    const other = await runningSimulator();
    const ended = other.provider.sign(phone.number, synchronous).then(codeOf, (error) => error.code);
    await waitFor(() => other.simulator.phone(phone.number).request);
    await other.simulator.close();
    expect([900, 'ECONNRESET']).toContain(await ended);
  });
});

describe('the service', () => {
  test('answers everything with 900 during an outage, and still counts heartbeats', async () => {
    simulator.outage = true;
    const answers = [
      await provider.sign(phone.number),
      await provider.sign('+41000000000'),
      await provider.profile(phone.number),
      await provider.post(SIGN, '{'),
    ];
    expect([...answers.map(codeOf), (await soap.sign(phone.number)).code]).toEqual([900, 900, 900, 900, 900]);
    simulator.outage = false;
    expect((await soap.sign('+41000000000')).textOf('detail')).toBe('Illegal msisdn');
    expect([simulator.heartbeats, phone.received]).toEqual([2, 0]);
  });

  test('dates answers and faults by its own clock', async () => {
    clock.advance(86_400_000);
    const wholeSecond = clock().setMilliseconds(0);
    for (const { date } of [await provider.sign(phone.number), await provider.post('/soap/nothing', '')]) {
      expect(Date.parse(date)).toBeGreaterThanOrEqual(wholeSecond);
    }
  });
});
