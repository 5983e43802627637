import { listAudit } from '../../../src/directory/audit/audit.ts';
import { EVENTS } from '../../../src/directory/audit/audit-words.ts';
import { connectApi } from '../../admin/api/api.js';
import { runCommand } from '../../support/command.js';
import { signInAdmin, textOf } from '../../support/console.js';
import { describeEachDatabase } from '../../support/databases.js';
import { useStack } from '../../support/stack.js';

const DAY = new Date(Date.now() - 5 * 86_400_000).toISOString().slice(0, 10);
const START = Date.parse(DAY);
const RECORDS = [
  [-1, 'login', 'cancelled'],
  [0, 'login', 'success'],
  [1, 'login', 'timeout'],
  [2, 'receipt', 'timeout'],
  [3, 'receipt', 'failed'],
  [4, 'receipt', 'ok'],
  [5, 'code.reused', 'invalid_grant'],
  [86_399_999, 'logout.failed', 'not_delivered'],
  [86_400_000, 'login', 'pin_blocked'],
];

async function fill({ store }) {
  for (const [ms, event, outcome] of RECORDS)
    await store.audit.append({ at: new Date(START + ms), event, outcome, clientId: 'old' });
}

describeEachDatabase('the audit filters', (newDatabase) => {
  const stack = useStack(async () => ({ database: await newDatabase() }));
  beforeAll(() => fill(stack));
  const found = async (query) =>
    (await listAudit(stack.directory, { client: 'old', ...query })).items
      .map(({ at }) => at - START)
      .toReversed();

  test('find one whole day', async () => {
    expect(await found({ day: DAY })).toEqual([0, 1, 2, 3, 4, 5, 86_399_999]);
    expect(await found({ day: '9999-12-31' })).toEqual([]);
  });

  test('find each record by its event and outcome', async () => {
    for (const [ms, event, outcome] of RECORDS) expect(await found({ event, outcome })).toEqual([ms]);
  });

  test('take failed for whatever went wrong', async () => {
    expect(await found({ outcome: 'failed' })).toEqual([-1, 1, 3, 5, 86_399_999, 86_400_000]);
    expect(await found({ outcome: 'failed', event: 'login' })).toEqual([-1, 1, 86_400_000]);
  });
});

describe('a filter that can never match', () => {
  const stack = useStack();
  let api;
  beforeAll(async () => {
    await fill(stack);
    api = await connectApi(stack);
  });

  test.each([
    [{ event: 'nonsense' }, 'event', `The events are: ${Object.keys(EVENTS).join(', ')}.`],
    [{ event: 'constructor' }, 'event', 'is no event'],
    [{ outcome: 'nonsense' }, 'outcome', 'The outcomes are: success, failed, rate_limited'],
    [{ outcome: 'invalid_number' }, 'outcome', 'is no outcome'],
    [
      { event: 'receipt', outcome: 'success' },
      'outcome',
      'are: ok, cancel, timeout, no_response, sent, failed.',
    ],
    [{ event: 'user.added', outcome: 'failed' }, 'outcome', 'Its outcomes are: success.'],
    [{ from: DAY, to: DAY }, 'to', 'For one whole day'],
    [{ from: `${DAY}T01:00:00+01:00`, to: DAY }, 'to', 'is empty'],
    [{ from: '2026-02-01', to: '2026-01-31' }, 'to', 'ends before it begins'],
    [{ day: DAY, from: DAY }, 'day', 'either a day or'],
    [{ day: '2026-02-30' }, 'day', 'is not a day'],
    [{ day: `${DAY}T08:00:00Z` }, 'day', 'is not a day'],
  ])('such as %j is refused by the API', async (query, field, text) => {
    const { status, body } = await api.call('listAudit', { query });
    expect([status, body.errors]).toEqual([400, [{ field, message: expect.stringContaining(text) }]]);
  });

  test('is ruled out by the OpenAPI document', async () => {
    const { paths } = await (await fetch(`${stack.issuer}/api/v1/openapi.json`)).json();
    expect(
      Object.fromEntries(paths['/audit'].get.parameters.map(({ name, schema }) => [name, schema])),
    ).toMatchObject({
      event: { enum: Object.keys(EVENTS) },
      outcome: { enum: expect.arrayContaining(['success', 'failed', 'sent', 'not_delivered']) },
      day: { format: 'date' },
    });
  });

  test('is refused by the console, which offers every outcome and finds a day', async () => {
    const admin = await signInAdmin(stack);
    const refused = await admin.get('/audit?event=user.added&outcome=timeout');
    expect(textOf(refused)).toContain('Its outcomes are: success.');
    expect(refused.html).toContain('value="not_delivered"');
    expect(textOf(await admin.get('/audit?from=2026-02-01&until=2026-01-31'))).toContain(
      'ends before it begins',
    );
    for (const query of [`day=${DAY}`, `from=${DAY}&until=${DAY}`])
      expect((await admin.get(`/audit?${query}`)).html.match(/<details/g)).toHaveLength(7);
  });

  test('is refused by the command, which finds a day', async () => {
    const audit = (...args) => runCommand(['audit', ...args], { env: stack.environment });
    const [refused, day] = await Promise.all([
      audit('export', '--event', 'nonsense'),
      audit('--day', DAY, '--outcome', 'failed', '--json'),
    ]);
    expect(refused).toEqual({
      code: 2,
      stdout: '',
      stderr: expect.stringContaining('The events are: login'),
    });
    expect(JSON.parse(day.stdout)).toHaveLength(4);
  });
});
