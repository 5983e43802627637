import { approvalProblem } from '../../../src/mobileid/terms/approval.ts';
import { scenario, SERIAL, verdict } from '../support/forge.js';
import { REQUEST, startService, stopAll } from '../support/service.js';

afterEach(stopAll);

const APPROVAL = {
  type: 'Payment',
  dtbd: [
    { key: 'To', value: 'Bank: "Müller" \ufffd' },
    { key: 'Amount', value: 'CHF 5/6' },
  ],
};
const ROWS = JSON.stringify(APPROVAL.dtbd);
const wrapped = (rows) => JSON.stringify({ format_version: 1, content_string: rows });
const { signed, trust } = scenario();
const verdictOn = (text, expected = APPROVAL) =>
  verdict({ signature: signed({ text }), trust }, { text: expected });
const pairs = (count, key = 'k', value = 'v') => Array.from({ length: count }, () => ({ key, value }));

describe('a signed approval', () => {
  test.each([
    ['as documented', wrapped(ROWS)],
    [
      'with white space',
      ` { "content_string" : ${JSON.stringify(JSON.stringify(APPROVAL.dtbd, null, 2))},\n"format_version": 1 }`,
    ],
    ['with other escapes', wrapped(ROWS.replace('ü', '\\u00fc').replace('/', '\\/'))],
    [
      'with the value before the key',
      wrapped(JSON.stringify(APPROVAL.dtbd.map(({ key, value }) => ({ value, key })))),
    ],
  ])('is accepted %s', (_, text) => {
    expect(verdictOn(text)).toBe(SERIAL);
  });

  test.each([
    ['another value', wrapped(ROWS.replace('5', '6'))],
    ['another key', wrapped(ROWS.replace('To', 'From'))],
    ['rows in another order', wrapped(JSON.stringify(APPROVAL.dtbd.toReversed()))],
    ['a row more', wrapped(JSON.stringify([...APPROVAL.dtbd, ...pairs(1)]))],
    ['a row less', wrapped(JSON.stringify(APPROVAL.dtbd.slice(0, 1)))],
    ['a repeated name in a row', wrapped(ROWS.replace('{', '{"value":"Thief",'))],
    ['a repeated content', wrapped(ROWS).replace('{', '{"content_string":"[]",')],
    ['a repeated version', wrapped(ROWS).replace('{', '{"format_version":2,')],
    ['another member in a row', wrapped(ROWS.replace('{', '{"__proto__":1,'))],
    ['another member beside the content', wrapped(ROWS).replace('{', '{"type":"Payment",')],
    ['another version', wrapped(ROWS).replace(':1', ':2')],
    ['text after the JSON', `${wrapped(ROWS)} and more`],
    [
      'bytes that are no UTF-8',
      Buffer.from(Buffer.from(wrapped(ROWS)).toString('hex').replace('efbfbd', 'ff'), 'hex'),
    ],
    ['the bare rows', ROWS],
    ['the request itself, as a SIM would sign it', JSON.stringify(APPROVAL)],
  ])('is refused with %s', (_, text) => {
    expect(verdictOn(text)).toBe('text_mismatch');
  });

  test('says nothing about the type', () => {
    expect(verdictOn(wrapped(ROWS), { ...APPROVAL, type: 'Gift' })).toBe(SERIAL);
  });
});

describe('the limits of an approval', () => {
  test.each([
    ['type', (extra) => ({ type: 'é'.repeat(50) + 'x'.repeat(extra) })],
    ['key', (extra) => ({ dtbd: pairs(1, 'é'.repeat(50) + 'x'.repeat(extra)) })],
    ['pairs', (extra) => ({ dtbd: pairs(20 + extra) })],
    ['together', (extra) => ({ dtbd: pairs(2, 'kk', 'é'.repeat(499) + 'x'.repeat(extra)) })],
  ])('hold to the byte: %s', (word, sized) => {
    const problems = [0, 1].map((extra) => approvalProblem({ ...APPROVAL, ...sized(extra) }));
    expect(problems).toEqual([undefined, expect.stringContaining(word)]);
  });

  test.each([
    ['no pair', []],
    ['half a character', pairs(1, 'k', '\ud800')],
  ])('keep an approval with %s from being sent', async (_, dtbd) => {
    const { client, requests } = await startService();
    await expect(client().requestSignature({ ...REQUEST, text: { type: 'T', dtbd } })).rejects.toThrow(
      RangeError,
    );
    expect(requests).toEqual([]);
  });
});
