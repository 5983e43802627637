import { ERROR_CODES } from '../../../src/directory/audit/refusals.ts';
import { de } from '../../../src/pages/messages/de.ts';
import { en } from '../../../src/pages/messages/en.ts';
import { fr } from '../../../src/pages/messages/fr.ts';
import { it } from '../../../src/pages/messages/it.ts';
import { newNumber, useStack } from '../../support/stack.js';

const stack = useStack(() => ({ settings: { ENROLLMENT: 'open' } }));

test.each([
  [101, 'service_unavailable'],
  [102, 'service_unavailable'],
  [103, 'service_unavailable'],
  [104, 'service_unavailable'],
  [105, 'no_mobile_id'],
  [107, 'service_unavailable'],
  [108, 'service_unavailable'],
  [109, 'method_unavailable'],
  [208, 'timeout'],
  [209, 'phone_unreachable'],
  [401, 'cancelled'],
  [402, 'pin_blocked'],
  [403, 'suspended'],
  [404, 'not_activated'],
  [406, 'phone_busy'],
  [422, 'reactivation_required'],
  [450, 'location_refused'],
  [900, 'service_unavailable'],
])('the reserved number for fault %i ends on the message for %s', async (fault, error) => {
  const number = `+41000092${fault}`;
  const { visitor, page } = await stack.begin(number);
  const end = await visitor.outcome(page);
  expect(end.error).toBe(error);
  expect(end.html).toContain(en.errors[error].advice);
  expect(end.html).toMatch(/Try again<\/button>.*Back to Example Shop/);

  const [record, ...others] = await stack.loginRecords(number);
  expect(others).toEqual([]);
  expect(record).toMatchObject({ outcome: error, detail: expect.stringMatching(`^${fault} `) });
  expect(end.html).not.toContain(/^\d+ (\w+)/.exec(record.detail)[1]);
  expect(await stack.store.users.getByNumber(number)).toBeUndefined();
});

test.each([
  ['cancel', 'cancelled', 'cancelled_on_phone'],
  ['ignore', 'timeout', 'not_answered'],
  ['blockPin', 'pin_blocked', 'pin_blocked'],
])('%s on the phone ends as %s', async (act, error, reason) => {
  const number = newNumber();
  const { visitor, page } = await stack.begin(number);
  (await stack.ringing(number, page))[act]();
  expect((await visitor.outcome(page)).error).toBe(error);
  expect(await stack.loginRecords(number)).toMatchObject([{ outcome: error, reason }]);
});

test('a sound signature under a revoked certificate is refused', async () => {
  const number = newNumber();
  stack.phone(number).configure({ state: 'revoked' });
  expect((await stack.signIn(number)).error).toBe('reactivation_required');
});

test("Swisscom's portal link carries the language of the page, and appears only when one came", async () => {
  const { visitor, page } = await stack.begin('+41000092402', { parameters: { ui_locales: 'it' } });
  const end = await visitor.outcome(page);
  expect(end.html).toMatch(/href="https:\/\/portal[^"]*msisdn=41000092402&amp;lang=it"/);
  expect((await visitor.open(`${page.url}?lang=de`)).html).toMatch(
    /href="https:\/\/portal[^"]*&amp;lang=de"/,
  );

  const other = await stack.begin('+41000092401');
  expect((await other.visitor.outcome(other.page)).html).not.toContain(en.form.portal);
});

test('every error has a sentence of its own in every language', () => {
  const notices = [de, fr, it, en].flatMap(({ errors }) => ERROR_CODES.map((code) => errors[code]));
  expect(new Set(notices.map(({ title }) => title)).size).toBe(4 * ERROR_CODES.length);
  expect(new Set(notices.map(({ advice }) => advice)).size).toBe(4 * ERROR_CODES.length);
});
