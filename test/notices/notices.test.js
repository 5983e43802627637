import { Webhook } from 'standardwebhooks';
import { importUsers } from '../../src/directory/sources/files/import.ts';
import { eraseUser } from '../../src/directory/users/personal-data.ts';
import { inviteMany, inviteUser } from '../../src/directory/users/serials/invitations.ts';
import { setPin } from '../../src/directory/users/serials/pins.ts';
import { addUser, updateUser } from '../../src/directory/users/users.ts';
import { expiryWatch } from '../../src/server/background/expiry-watch.ts';
import { createLog } from '../../src/server/log.ts';
import { startService } from '../../src/server/service.ts';
import { serverSettings } from '../../src/server/settings/server-settings.ts';
import { readSettings } from '../../src/server/settings/settings.ts';
import { examine } from '../../src/setup/doctor/doctor.ts';
import { activate } from '../support/activation.js';
import { userWithChangedSerial } from '../support/console.js';
import { describeEachDatabase, dumpDatabase, runSql } from '../support/databases.js';
import { whileTableRefuses } from '../support/interference.js';
import { startEndpoint } from '../support/logout.js';
import { codeIn, outboxEmptied, useSmtp, WEBHOOK_SECRET } from '../support/mail.js';
import { newNumber, useStack } from '../support/stack.js';
import { waitFor } from '../support/wait-for.js';

const ADMIN = 'ada@example.com';
const DAY_MS = 86_400_000;

describeEachDatabase('notices', (newDatabase) => {
  const smtp = useSmtp();
  let hook, ada;
  afterAll(() => hook?.close());
  const stack = useStack(async () => {
    hook = await startEndpoint();
    const settings = { ...smtp().settings, WEBHOOK_URL: hook.url, WEBHOOK_SECRET, BRAND_NAME: 'Example' };
    return { database: await newDatabase(), settings };
  });
  beforeAll(async () => {
    ada = await stack.addUser({ admin: true, name: 'Ada', email: ADMIN });
    await stack.addUser({ admin: true, enabled: false, email: 'former@example.com' });
    await stack.addUser({ role: 'auditor', email: 'auditor@example.com' });
  });
  beforeEach(async () => {
    await outboxEmptied(stack);
    smtp().refuse = () => undefined;
    for (const list of [smtp().mails, hook.bodies, hook.headers]) list.length = 0;
  });

  test('doctor warns while no admin would get the mail', async () => {
    const warnings = async () => {
      const found = [];
      for await (const { check, status, message } of examine({ environment: stack.environment }))
        if (check === 'mail' && status === 'warning') found.push(message);
      return found;
    };
    expect(await warnings()).toEqual([]);
    await updateUser(stack.directory, ada, { email: null });
    expect(await warnings()).toEqual([expect.stringContaining('No admin has an e-mail address')]);
    await updateUser(stack.directory, ada, { email: ADMIN });
  });

  const events = () => hook.bodies.map((body) => JSON.parse(body));
  async function sent() {
    await outboxEmptied(stack);
    return smtp()
      .mails.map(({ recipients, subject }) => `${recipients.join()}: ${subject}`)
      .toSorted();
  }
  const failedOnce = () =>
    waitFor(
      async () =>
        (await runSql(stack.environment.DATABASE_URL, 'SELECT id FROM outbox WHERE failures > 0')).length > 0,
    );

  test('a changed serial reaches the admins, the person in their language, and the webhook, signed', async () => {
    const user = await userWithChangedSerial(stack, {
      name: 'Zoé',
      email: 'zoe@example.com',
      language: 'fr',
    });
    expect(await sent()).toEqual([
      `${ADMIN}: Example: Changed serial for Zoé`,
      'zoe@example.com: Example: Un autre Mobile ID a tenté de se connecter en votre nom',
    ]);
    expect(smtp().to(ADMIN)[0].text).toContain(`${stack.issuer}/admin/users/${user.sub}`);
    expect(smtp().mails[0].from).toEqual({ name: 'Example Login', address: 'login@example.com' });
    expect(new Webhook(WEBHOOK_SECRET).verify(hook.bodies[0], hook.headers[0])).toMatchObject({
      type: 'serial.refused',
      data: {
        user: { sub: user.sub, number: user.number },
        serial: user.serial,
        pinnedSerial: user.pinned,
        client: 'shop',
      },
    });
    expect(() => new Webhook(WEBHOOK_SECRET).verify(`${hook.bodies[0]} `, hook.headers[0])).toThrow(
      'signature',
    );
  });

  test('a person hears of a new serial, however it came, and of a new number at both addresses', async () => {
    const number = await stack.addUser({ email: 'old@example.com', serial: 'MIDCHE1' });
    await setPin(stack.directory, number, 'MIDCHE2');
    await importUsers(stack.directory, Buffer.from(`number,serial\n${number},MIDCHE3`), { movePins: true });
    await activate(stack, { number, ...(await inviteUser(stack.directory, number)) });
    await updateUser(stack.directory, number, { number: newNumber(), email: 'new@example.com' });
    expect(await sent()).toEqual([
      'new@example.com: Example: The mobile number of your account was changed',
      'old@example.com: Example: The mobile number of your account was changed',
      ...Array(3).fill('old@example.com: Example: Your account has a new Mobile ID'),
    ]);
    expect(events().map(({ type, data }) => data.pinnedBy ?? type)).toEqual([
      'admin',
      'import',
      'invitation',
      'number.changed',
    ]);
  });

  test('admins hear of a new admin, however they came', async () => {
    await stack.addUser({ name: 'A', role: 'admin' });
    await updateUser(stack.directory, await stack.addUser({ name: 'B', role: 'helpdesk' }), { admin: true });
    await importUsers(stack.directory, Buffer.from(`number,name,admin\n${newNumber()},C,yes`));
    expect(await sent()).toEqual(['A', 'B', 'C'].map((name) => `${ADMIN}: Example: ${name} is now an admin`));
  });

  test('an event that cannot be told does not happen', async () => {
    const number = newNumber();
    await whileTableRefuses(stack, 'outbox', () =>
      expect(addUser(stack.directory, { number, admin: true })).rejects.toBeDefined(),
    );
    expect(await stack.store.users.getByNumber(number)).toBeUndefined();
  });

  test('names stay text, and an odd address is one recipient', async () => {
    const name = '=?utf-8?q?=0D=0ABcc:?= "x" <evil@example.org>, <b>Ö</b>';
    const number = await stack.addUser({ name, email: 'evil,odd@example.com' });
    await inviteUser(stack.directory, number, { mail: true });
    await outboxEmptied(stack);
    const [mail] = smtp().mails;
    expect([
      mail.recipients.length,
      mail.recipients[0].endsWith('@example.com'),
      mail.to.length,
      mail.html,
      mail.bcc,
    ]).toEqual([1, true, 1, undefined, undefined]);
    expect(mail.text).toContain(`Hello ${name},`);
  });

  test('a mailed code works, and is in no webhook, no log and no table, even while a filter quotes it', async () => {
    const number = await stack.addUser({ email: 'nina@example.com', language: 'de' });
    smtp().refuse = ({ text }) =>
      Object.assign(new Error(`Blocked: ${/http\S+/.exec(text)[0]}`), { responseCode: 451 });
    const { code } = await inviteUser(stack.directory, number, { mail: true });
    await failedOnce();
    const stored = await dumpDatabase(stack.environment.DATABASE_URL);
    expect(stored).toContain('Blocked: ');
    smtp().refuse = () => undefined;
    stack.clock.advance(10_000);
    const mail = await smtp().arrived('nina@example.com', /Aktivierungscode/);
    expect([codeIn(mail), mail.text.includes(`${stack.issuer}/activate?code=${code}`)]).toEqual([code, true]);
    expect((await activate(stack, { number, code })).url).toBe(`${stack.issuer}/account`);
    await outboxEmptied(stack);
    expect(`${stored} ${JSON.stringify([stack.logged, hook.bodies])}`).not.toContain(code);
    const records = await stack.store.audit.list({ msisdn: number }, 20);
    expect(records.map(({ event }) => event).filter((event) => event.startsWith('notice.'))).toEqual([
      'notice.delivered',
      'notice.delayed',
    ]);
  });

  test.each([
    ['a corrected address', (number) => updateUser(stack.directory, number, { email: 'right@example.com' })],
    ['erasing the user', (number) => eraseUser(stack.directory, number)],
  ])('after %s, a code that still waits is not mailed', async (_, act) => {
    const number = await stack.addUser({ email: 'typo@example.com' });
    smtp().refuse = () => Object.assign(new Error('Later'), { responseCode: 451 });
    await inviteUser(stack.directory, number, { mail: true });
    await failedOnce();
    await act(number);
    smtp().refuse = () => undefined;
    stack.clock.advance(10_000);
    expect(await sent()).toEqual([]);
  });

  test('an address that does not exist is given up at once, and holds up nobody', async () => {
    for (const email of ['nobody@example.com', 'a@example.com', 'b@example.com', null])
      await stack.addUser({ email, groups: ['new'] });
    const { codes, skipped } = await inviteMany(stack.directory, { group: 'new' }, { mail: true });
    expect([codes.length, skipped.map(({ reason }) => reason)]).toEqual([
      3,
      ['The user has no e-mail address.'],
    ]);
    expect(await sent()).toHaveLength(2);
    expect(await stack.store.audit.list({ event: 'notice.failed' }, 9)).toMatchObject([
      { reason: 'mail', detail: expect.stringContaining('No such mailbox') },
    ]);
  });

  test("a webhook is repeated under the same id, and a mail server that hangs is in no login's way", async () => {
    let release;
    const held = new Promise((resolve) => (release = resolve));
    let isHanging = false;
    smtp().refuse = () => ((isHanging = true), held);
    hook.answer = (response) => response.writeHead(500).end();
    await stack.addUser({ admin: true });
    await Promise.all([failedOnce(), waitFor(() => isHanging)]);
    expect((await userWithChangedSerial(stack)).error).toBe('identity_changed');
    release();
    hook.answer = (response) => response.end();
    await waitFor(async () => {
      stack.clock.advance(200);
      return events().filter(({ type }) => type === 'admin.added').length > 1;
    });
    const ids = hook.headers
      .filter((_, index) => events()[index].type === 'admin.added')
      .map((headers) => headers['webhook-id']);
    expect(new Set(ids).size).toBe(1);
    stack.clock.advance(60_000);
  });

  test('of two instances, one delivers each', async () => {
    const other = await startService(readSettings(serverSettings, stack.environment), {
      clock: stack.clock,
      log: createLog('silent'),
    });
    try {
      const rows = Array.from({ length: 12 }, (_, index) => `${newNumber()},Admin ${index},yes`);
      await importUsers(stack.directory, Buffer.from(`number,name,admin\n${rows.join('\n')}`));
      const all = await sent();
      expect([all.length, new Set(all).size, hook.bodies.length]).toEqual([12, 12, 12]);
    } finally {
      await other.close();
    }
  });

  test('a certificate is told of once at each stage, whichever instance looks', async () => {
    const now = stack.clock().getTime();
    const certificates = [{ purpose: 'client', subject: 'Ours', expiresAt: new Date(now + 70 * DAY_MS) }];
    const watches = [expiryWatch(stack.store), expiryWatch(stack.store)];
    for (const days of [0, 11, 12, 41, 42])
      for (const watch of watches) await watch(certificates, new Date(now + days * DAY_MS));
    stack.clock.advance(43 * DAY_MS);
    expect(await sent()).toEqual(Array(2).fill(`${ADMIN}: Example: The client certificate Ours expires`));
  });

  test('whoever holds a number cannot cause a flood', async () => {
    const { number } = await userWithChangedSerial(stack, { name: 'Vic', email: 'vic@example.com' });
    for (let count = 0; count < 8; count++) {
      if (count > 2) stack.phone(number).swapSim({ recoveryCode: false });
      stack.clock.advance(16 * 60_000);
      expect((await stack.signIn(number)).error).toBe('identity_changed');
    }
    await outboxEmptied(stack);
    expect([smtp().to('vic@example.com').length, smtp().to(ADMIN).length]).toEqual([3, 3]);
  });

  test('nor can whoever holds many', async () => {
    stack.clock.advance(3_600_000);
    await Promise.all(
      Array.from({ length: 23 }, async () => stack.signIn(await stack.addUser({ serial: 'MIDCHEOTHER' }))),
    );
    await outboxEmptied(stack);
    expect([smtp().mails.length, hook.bodies.length]).toEqual([20, 23]);
    expect(
      smtp().mails.filter(({ text }) => text.includes('only the console lists further ones')),
    ).toHaveLength(1);
  });
});

describe('the state of the service', () => {
  const smtp = useSmtp();
  const stack = useStack(() => ({
    settings: { ...smtp().settings, MID_HEARTBEAT: 'true', LIMIT_SIGNATURES_PER_HOUR: '5' },
  }));
  beforeAll(() => stack.addUser({ admin: true, email: ADMIN }));
  const subjects = (pattern) =>
    smtp()
      .mails.map(({ subject }) => subject)
      .filter((subject) => pattern.test(subject));

  test('a ceiling nearly reached is told once', async () => {
    for (let count = 1; count <= 6; count++) {
      await stack.signIn(await stack.addUser());
      if (count >= 3) await outboxEmptied(stack);
      expect(subjects(/ceiling/)).toHaveLength(count >= 4 ? 1 : 0);
    }
  });

  test('an outage is told when it is declared, and when it ends', async () => {
    const beat = async () => {
      const before = (await stack.store.jobs.get('heartbeat', stack.clock())).state;
      stack.clock.advance(300_000);
      await waitFor(async () => (await stack.store.jobs.get('heartbeat', stack.clock())).state !== before);
    };
    const told = [];
    for (const outage of [true, false, true, true, true, true, true, false, false]) {
      stack.simulator.outage = outage;
      await beat();
      await outboxEmptied(stack);
      told.push(subjects(/^Mobile ID is/).length);
    }
    expect([told, subjects(/^Mobile ID is/)]).toEqual([
      [0, 0, 0, 0, 0, 1, 1, 2, 2],
      ['Mobile ID is down', 'Mobile ID is back'],
    ]);
  });
});
