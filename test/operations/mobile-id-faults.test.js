import { pipeline, Readable } from 'node:stream';
import { useStack } from '../support/stack.js';
import { temporaryFolder } from '../support/temporary-folder.js';
import { waitFor } from '../support/wait-for.js';
import { startFront } from './mobile-id-front.js';

/** The request's 80 seconds, and 10 to collect a late signature. */
const DEADLINE_MS = 90_000;

function* withoutEnd(body) {
  yield body;
  for (;;) yield ' '.repeat(65_536);
}

/** Each with the cause that the audit log must name. */
const FAULTS = [
  ['resets the connection', /ECONNRESET|reset/i, ({ connection }) => connection.resetAndDestroy()],
  [
    'answers HTML',
    /^unreadable: HTTP 200/,
    ({ response }) => response.writeHead(200, { 'content-type': 'text/html' }).end('<h1>Maintenance</h1>'),
  ],
  [
    'ends after half a message',
    /^unreadable/,
    ({ response, body }) => response.end(body.slice(0, body.length / 2)),
  ],
  [
    'hangs up after half a message',
    /^network/,
    ({ response, body }) => response.write(body.slice(0, body.length / 2), () => response.destroy()),
  ],
  [
    'answers without end',
    /^too_large/,
    ({ response, body }) => pipeline(Readable.from(withoutEnd(body)), response, () => {}),
  ],
];

let front;
const stack = useStack(async () => {
  const folder = temporaryFolder();
  front = await startFront(folder);
  return { simulator: { folder }, settings: { MID_URL: front.url } };
});
beforeAll(() => void (front.target = stack.simulator.url));
afterEach(() => front.recover());
afterAll(() => front.close());

const attemptOf = async ({ number }) => (await stack.store.attempts.unfinishedFor([number]))[0];

async function begin() {
  const number = await stack.addUser();
  return { number, phone: stack.phone(number), ...(await stack.begin(number)) };
}

async function acknowledgedLogin() {
  const login = await begin();
  await waitFor(async () => (await attemptOf(login)).transactionId);
  return login;
}

async function expectUnavailable({ number, phone, visitor, page }, cause, rings = 1) {
  expect((await visitor.outcome(page)).error).toBe('service_unavailable');
  expect(await stack.loginRecords(number)).toMatchObject([
    { reason: 'service_unreachable', detail: expect.stringMatching(cause) },
  ]);
  expect((await stack.store.users.getByNumber(number)).pin).toBeNull();
  expect(phone.received).toBe(rings);
}

async function expectRecovery({ number }) {
  await front.recover();
  expect((await stack.signIn(number)).claims.phone_number).toBe(number);
}

/** Two people confirm during an outage. It outlasts the first one's deadline, and ends before the second one's. */
async function expectOutageOfStatusQueries(cause, startOutage) {
  const unlucky = await acknowledgedLogin();
  stack.clock.advance(DEADLINE_MS / 2);
  const lucky = await acknowledgedLogin();
  startOutage();
  for (const login of [unlucky, lucky]) {
    await waitFor(async () => cause.test((await attemptOf(login)).pollProblem));
    login.phone.approve();
  }
  stack.clock.advance(DEADLINE_MS / 2);
  await expectUnavailable(unlucky, cause);
  expect((await lucky.visitor.status(lucky.page)).state).toBe('waiting');

  await front.recover();
  const { callback } = await lucky.visitor.outcome(lucky.page);
  expect((await lucky.request.finish(callback)).claims().phone_number).toBe(lucky.number);
  expect(lucky.phone.received).toBe(1);
}

describe.each(FAULTS)('when Mobile ID %s', (_name, cause, fault) => {
  test('at the signature request, the login fails and the request is not sent again', async () => {
    front.answers.signature = fault;
    const login = await begin();
    (await stack.ringing(login.number, login.page)).approve();
    await expectUnavailable(login, cause);
    await expectRecovery(login);
  });

  test('at the status query, it is asked again until the deadline', async () => {
    await expectOutageOfStatusQueries(cause, () => (front.answers.status = fault));
  });
});

describe('when Mobile ID is down', () => {
  test('at the signature request, the login fails, and the provider stays ready', async () => {
    front.goDown();
    const login = await begin();
    await expectUnavailable(login, /^(refused|network)/, 0);
    expect((await fetch(`${stack.issuer}/readyz`)).status).toBe(200);
    await expectRecovery(login);
  });

  test('at the status query, it is asked again until the deadline', async () => {
    await expectOutageOfStatusQueries(/ECONNREFUSED|refused/, front.goDown);
  });
});

// One test for both calls, since each waits out the real 10 seconds.
test('when Mobile ID is silent or answers drop by drop, pages still answer and both calls are given up', async () => {
  const polled = await acknowledgedLogin();
  await new Promise((resolve) => {
    front.answers.status = ({ response }) => {
      const dripping = setInterval(() => response.write(' '), 100);
      response.on('close', () => clearInterval(dripping));
      resolve();
    };
  });
  polled.phone.approve();
  stack.clock.advance(DEADLINE_MS);

  front.answers.signature = () => {};
  const sent = await begin();
  (await stack.ringing(sent.number, sent.page)).approve();
  expect((await sent.visitor.status(sent.page)).state).toBe('waiting');

  await waitFor(async () => !(await attemptOf(sent)) && !(await attemptOf(polled)));
  await expectUnavailable(sent, /^timeout/);
  await expectUnavailable(polled, /^timeout/);
  await expectRecovery(sent);
});
