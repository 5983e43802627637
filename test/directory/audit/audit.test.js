import { listAudit, loginsByDay, showEvidence } from '../../../src/directory/audit/audit.ts';
import { loadTrust } from '../../../src/mobileid/pki/trust.ts';
import { verifySignature } from '../../../src/mobileid/pki/verify.ts';
import { sweep } from '../../../src/server/background/sweep.ts';
import { describeEachDatabase, runSql } from '../../support/databases.js';
import { useStack } from '../../support/stack.js';

const DAY_MS = 86_400_000;

describeEachDatabase('the audit log', (newDatabase) => {
  const stack = useStack(async () => ({ database: await newDatabase() }));
  const rows = (table) => runSql(stack.environment.DATABASE_URL, `SELECT * FROM ${table}`);
  const numbers = [];
  beforeAll(async () => {
    numbers.push(
      await stack.addUser(),
      await stack.addUser(),
      await stack.addUser({ serial: 'MIDCHEOTHER' }),
    );
    for (const number of numbers) await stack.signIn(number);
  });

  test('is filtered and paged, newest first', async () => {
    const numbersOf = async (query) =>
      (await listAudit(stack.directory, { event: 'login', ...query })).items.map((r) => r.msisdn);
    const { nextCursor } = await listAudit(stack.directory, { event: 'login', limit: 2 });
    expect(await numbersOf({ cursor: nextCursor })).toEqual([numbers[0]]);
    expect(await numbersOf({ outcome: 'success', client: 'shop', from: '2020-01-01' })).toEqual([
      numbers[1],
      numbers[0],
    ]);
    expect(await numbersOf({ number: numbers[2].replace('+41', '0') })).toEqual([numbers[2]]);
    expect(await numbersOf({ to: '2020-01-01' })).toEqual([]);
  });

  test('counts logins by day and outcome', async () => {
    const counts = (await loginsByDay(stack.directory, 2)).flatMap(({ outcomes }) =>
      Object.entries(outcomes),
    );
    const total = (outcome) => counts.reduce((sum, [name, count]) => sum + (name === outcome ? count : 0), 0);
    expect([total('success'), total('identity_changed')]).toEqual([2, 1]);
  });

  test('keeps evidence that verifies later, with the CA certificates stored once', async () => {
    const [record] = await stack.loginRecords(numbers[0]);
    const { text, at, signature } = await showEvidence(stack.directory, record.id);
    const trust = loadTrust([stack.environment.MID_TRUST]);
    expect(text).toContain(record.reference);
    expect(verifySignature(Buffer.from(signature, 'base64'), { text, at, trust }).serialNumber).toBe(
      record.serial,
    );
    expect(await rows('authorities')).toHaveLength(2);
    expect((await rows('evidence')).map(({ pieces }) => pieces.match(/@/g).length)).toEqual([2, 2, 2]);

    const [added] = await stack.store.audit.list({ event: 'user.added' }, 1);
    await expect(showEvidence(stack.directory, added.id)).rejects.toMatchObject({ code: 'not_found' });
  });

  test('forgets records and evidence after the retention time, unless that is 0', async () => {
    const left = async (days, retention) => {
      await sweep(stack.store, new Date(Date.now() + days * DAY_MS), retention);
      return [(await rows('audit_records')).length > 0, (await rows('evidence')).length > 0];
    };
    expect(await left(29, 30)).toEqual([true, true]);
    expect(await left(9999, 0)).toEqual([true, true]);
    expect(await left(32, 30)).toEqual([false, true]);
    // What is left is the signature of the serial that waits for an admin.
    await runSql(stack.environment.DATABASE_URL, 'DELETE FROM refused_serials');
    expect(await left(32, 30)).toEqual([false, false]);
  });
});
