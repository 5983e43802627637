import { refuse } from '../../../src/login/attempt/finish.ts';
import { networkOf } from '../../../src/login/rules/network.ts';
import { describeEachDatabase } from '../../support/databases.js';
import { startBareLogin } from '../../support/login.js';
import { newNumber, useStack } from '../../support/stack.js';

describeEachDatabase('the limits', (newDatabase) => {
  let bare;
  beforeAll(async () => (bare = await startBareLogin(await newDatabase())));
  afterAll(() => bare.close());

  const errorOf = async (number, options) => (await (await bare.start(number, options))()).error;

  test('of many logins started at once for a number, one is open', async () => {
    const number = newNumber();
    const errors = await Promise.all(Array.from({ length: 12 }, () => errorOf(number)));
    expect(errors.filter((error) => error === null)).toHaveLength(1);
    expect(errors.filter((error) => error === 'phone_busy')).toHaveLength(11);
  });

  test('five unsuccessful attempts pause a number for 15 minutes, and knocking does not prolong that', async () => {
    const number = newNumber();
    for (let count = 0; count < 5; count++) {
      const attempt = await (await bare.start(number))();
      expect(attempt.error).toBeNull();
      await refuse(bare.login, attempt, { reason: 'cancelled_in_browser' });
    }
    bare.pass(14 * 60_000);
    for (let count = 0; count < 6; count++) expect(await errorOf(number)).toBe('rate_limited');
    bare.pass(60_000);
    expect(await errorOf(number)).toBeNull();
  });

  test.each([
    ['half of an instance', { limitWaiting: 6 }, 3],
    ['three quarters of the ceiling', { signaturesPerHour: 16 }, 12],
  ])('a back end can have %s waiting', async (id, rules, most) => {
    const errors = [];
    for (let count = 0; count <= most; count++)
      errors.push(
        await errorOf(newNumber(), { ...rules, client: { id }, circumstances: { backchannel: 'sealed' } }),
      );
    expect(errors).toEqual([...Array(most).fill(null), 'rate_limited']);
  });

  test('the limit per address is exact under parallel requests, and counts a /64 as one', async () => {
    const from = (address) => errorOf(newNumber(), { address, limitPerAddress: 4 });
    const errors = await Promise.all(
      Array.from({ length: 12 }, (_, host) => from(`2001:db8:0:1::${host + 1}`)),
    );
    expect(errors.filter((error) => error === null)).toHaveLength(4);
    expect(errors.filter((error) => error === 'rate_limited')).toHaveLength(8);
    expect(await from('2001:db8:0:2::1')).toBeNull();
  });
});

describe('at the login page', () => {
  const stack = useStack(() => ({ settings: { LIMIT_PER_NUMBER: '1' } }));

  test('successful logins do not count, and an unsuccessful one does', async () => {
    const number = await stack.addUser();
    expect((await stack.signIn(number)).claims).toBeDefined();
    expect((await stack.signIn(number)).claims).toBeDefined();
    const { visitor, page } = await stack.begin(number);
    (await stack.ringing(number, page)).cancel();
    await visitor.outcome(page);
    expect(await stack.signIn(number)).toMatchObject({ error: 'rate_limited', status: 429 });
    expect(stack.phone(number).received).toBe(3);
  });
});

test.each([
  ['192.0.2.7', '192.0.2.7'],
  ['2001:DB8:0:1:2:3:4:5', '2001:db8:0:1::/64'],
  ['2001:0db8::1:2:3:4', '2001:db8:0:0::/64'],
  ['2001:db8::1:2:3:4:5', '2001:db8:0:1::/64'],
  ['fe80::1%eth0', 'fe80:0:0:0::/64'],
  ['::1', '0:0:0:0::/64'],
])('%s is counted as %s', (address, network) => {
  expect(networkOf(address)).toBe(network);
});
