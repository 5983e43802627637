import { jest } from '@jest/globals';
import { addUser, updateUser } from '../../../src/directory/users/users.ts';
import { admit } from '../../../src/login/attempt/admission.ts';
import { refuse } from '../../../src/login/attempt/finish.ts';
import { tryCode } from '../../../src/login/attempt/number-matching.ts';
import { checkLimits } from '../../../src/login/rules/limits.ts';
import { Users } from '../../../src/store/tables/users/users.ts';
import { AT, scenario, TEXT } from '../../mobileid/support/forge.js';
import { newSqlite } from '../../support/databases.js';
import { startBareLogin } from '../../support/login.js';
import { newNumber } from '../../support/stack.js';

// Checks that only a race, a crash or a rare answer reaches. The tests take each step themselves.

let bare, login, directory;
beforeAll(async () => {
  ({ login } = bare = await startBareLogin(newSqlite()));
  directory = { ...login, actor: { name: 'test' } };
});
afterEach(() => bare.abandonAttempts());
afterAll(() => bare.close());

const withRules = (changes) => ({ ...login, rules: { ...login.rules, ...changes } });
const cancel = async ({ attempt }) => refuse(login, await attempt(), { reason: 'cancelled_in_browser' });
const stateOf = async ({ attempt }) => (await attempt()).error ?? (await attempt()).state;
const userOf = ({ msisdn }) => login.store.users.getByNumber(msisdn);

async function unsent({ number, ...options } = {}) {
  const msisdn = number ?? (await bare.addUser());
  const attempt = await bare.start(msisdn, options);
  return { msisdn, attempt, phone: bare.simulator.phone(msisdn) };
}

async function sent(options, using = login) {
  const started = await unsent(options);
  await started.attempt.send(using);
  return started;
}

/** Approves on the phone, and hands the signature to the attempt. */
async function sign({ attempt, phone }, using = login) {
  phone.approve();
  await admit(using, await attempt(), await login.mobileId.queryStatus(await attempt()));
}

async function passNumberOn({ msisdn, phone }) {
  await updateUser(directory, msisdn, { number: newNumber() });
  await addUser(directory, { number: msisdn, serial: phone.serialNumber });
}

describe('admission', () => {
  test('refuses when the number passed to another account while the phone rang', async () => {
    const started = await sent();
    await passNumberOn(started);
    await sign(started);
    expect(await stateOf(started)).toBe('not_allowed');
  });

  test('is not redeemed when the number passed on afterwards', async () => {
    const started = await sent();
    await sign(started);
    await passNumberOn(started);
    expect(await bare.redeem(await started.attempt())).toBeUndefined();
  });

  test("is not redeemed when the user's access ended unseen by the attempt", async () => {
    const started = await sent();
    await sign(started);
    await login.store.users.beginEpoch([(await userOf(started)).id]);
    expect(await bare.redeem(await started.attempt())).toBeUndefined();
  });

  test('refuses another account than the application asked for', async () => {
    const started = await sent({ wishes: { userId: 'someone else' } });
    await sign(started);
    expect(await bare.records(started.msisdn)).toMatchObject([{ reason: 'another_user' }]);
  });

  test("judges a certificate by the login's clock", async () => {
    const started = await sent();
    await sign(started, { ...login, clock: () => new Date(Date.now() + 11 * 365 * 86_400_000) });
    expect((await bare.records(started.msisdn))[0].detail).toMatch(/^certificate_expired/);
  });

  test.each([
    [false, 'signature_invalid'],
    [true, 'approved'],
  ])('of SHA-1, allowed being %s, ends as %s', async (allowSha1, state) => {
    const { signature, trust } = scenario({ cms: { hash: 'sha1' } });
    const started = await sent();
    await admit(
      { ...withRules({ trust, allowSha1 }), clock: () => AT },
      { ...(await started.attempt()), text: TEXT },
      { kind: 'signed', transactionId: 'any', signature },
    );
    expect(await stateOf(started)).toBe(state);
  });

  test('offers an admin no serial from a cancelled attempt', async () => {
    const { msisdn } = await addUser(directory, { number: newNumber(), serial: 'MIDCHEOTHER' });
    const started = await sent({ number: msisdn });
    await cancel(started);
    await sign(started);
    expect(await login.store.refusedSerials.of((await userOf(started)).id)).toEqual([]);
  });

  test('offers an admin no serial of someone refused for another reason', async () => {
    const started = await sent({ client: { groups: ['staff'] } });
    await sign(started);
    expect(await stateOf(started)).toBe('not_allowed');
    expect(await login.store.refusedSerials.of((await userOf(started)).id)).toEqual([]);
  });

  test('approves nothing if the pin could not be set', async () => {
    const started = await sent();
    const swap = jest.spyOn(Users.prototype, 'swapPin').mockResolvedValue(false);
    try {
      await expect(sign(started)).rejects.toThrow('The user changed');
    } finally {
      swap.mockRestore();
    }
    expect(await stateOf(started)).toBe('waiting');
  });
});

test('a known browser is not held to the limit of its address', async () => {
  const origin = { msisdn: newNumber(), network: '192.0.2.1', demands: {}, createdAt: login.clock() };
  const check = (browser) =>
    login.store.transaction((transaction) =>
      checkLimits(transaction, { ...login.rules, limitPerAddress: 0 }, { ...origin, browser }),
    );
  expect([await check(null), await check('known')]).toEqual([{ reason: 'too_many_for_address' }, undefined]);
});

test("an outage uses up no address's share", async () => {
  const from = { address: '192.0.2.99', signaturesPerHour: 100 };
  for (let count = 0; count < 11; count++) {
    const attempt = await (await bare.start(newNumber(), from))();
    expect(attempt.error).toBeNull();
    await refuse(login, attempt, { reason: 'service_unreachable' });
  }
});

describe('sending', () => {
  test('stores the acknowledgement although the first write fails', async () => {
    const started = await unsent();
    jest.spyOn(login.store.attempts, 'move').mockRejectedValueOnce(new Error('connection reset'));
    await started.attempt.send().finally(() => jest.restoreAllMocks());
    expect((await started.attempt()).transactionId).toEqual(expect.any(String));
  });

  test('takes the time of each call that a number with an account would cause', async () => {
    const imitated = [];
    const callTimes = { imitate: async (call) => imitated.push(call) };
    await sent({ number: newNumber() }, { ...withRules({ termsUrl: 'https://terms.example/' }), callTimes });
    bare.pass(10_000);
    await bare.takeSteps({ ...login, callTimes });
    expect(imitated).toEqual(['profile', 'signature', 'status']);
  });

  test('rings nobody for an attempt that was cancelled before its request', async () => {
    const started = await unsent();
    await cancel(started);
    await started.attempt.send();
    expect(started.phone.received).toBe(0);
  });

  test.each([
    ['+41000092900', { state: 'failed', withheld: null, error: 'service_unavailable' }],
    ['+41000092404', { state: 'waiting', withheld: 'terms_not_accepted' }],
  ])('without the terms, goes no further than the fault of the profile query for %s', async (number, end) => {
    await addUser(directory, { number });
    const { attempt } = await sent({ number }, withRules({ termsUrl: 'https://terms.example/' }));
    expect(await attempt()).toMatchObject(end);
  });
});

describe.each([
  ['an account', () => bare.addUser()],
  ['no account', newNumber],
])('a number with %s', (_what, pick) => {
  test('is not busy after a cancel that came before the request', async () => {
    const number = await pick();
    await cancel(await unsent({ number }));
    expect(await stateOf(await sent({ number }))).toBe('waiting');
  });

  test('is busy for as long as the cancelled request lasts, however often it is tried', async () => {
    const number = await pick();
    await cancel(await sent({ number }));
    bare.pass(60_000);
    expect(await stateOf(await sent({ number }))).toBe('phone_busy');
    bare.pass(21_000);
    expect(await stateOf(await sent({ number }))).toBe('waiting');
  });
});

describe('number matching', () => {
  const matching = () => sent({ client: { numberMatching: true } });
  const type = async ({ attempt }, code) => tryCode(login, await attempt(), code);
  const codeOf = async ({ attempt }) => (await attempt()).demands.code;

  test('lets nobody in whose wrong code was stored just before a crash', async () => {
    const started = await matching();
    await login.store.attempts.typeCode((await started.attempt()).id, '0000');
    await sign(started);
    expect(await stateOf(started)).toBe('waiting');
  });

  test('takes letters for no try, and ignores what follows the right code', async () => {
    const started = await matching();
    for (const code of ['abcd', await codeOf(started), '0000']) await type(started, code);
    await sign(started);
    expect(await stateOf(started)).toBe('approved');
  });

  test('stores no code for an attempt that has ended, or has none', async () => {
    const [ended, plain] = [await matching(), await sent()];
    await cancel(ended);
    for (const started of [ended, plain]) {
      await type(started, '0000');
      expect((await started.attempt()).typedCode).toBeNull();
    }
  });

  test('goes on at once with the signature that it holds, and does not ask Mobile ID again', async () => {
    const started = await matching();
    await sign(started);
    await bare.takeSteps();
    await type(started, await codeOf(started));
    await bare.takeSteps();
    expect([await stateOf(started), started.phone.statusQueries]).toEqual(['approved', 1]);
  });

  test('takes no code after the deadline, however late the next step is', async () => {
    const started = await matching();
    await sign(started);
    bare.pass(90_000);
    await type(started, await codeOf(started));
    await bare.takeSteps();
    expect(await stateOf(started)).toBe('timeout');
  });

  test('holds a signature for a limited time, however often it is looked at', async () => {
    const started = await matching();
    bare.pass(79_000);
    await sign(started);
    for (let count = 0; count < 2; count++) {
      bare.pass(20_000);
      await bare.takeSteps();
    }
    expect(await stateOf(started)).toBe('timeout');
  });
});
