import { formatMsisdn, parseMsisdn } from '../../../src/mobileid/terms/msisdn.ts';

test.each([
  '079 123 45 67',
  '0791234567',
  '79 123 45 67',
  '+41791234567',
  '41791234567',
  '0041 79 123 45 67',
  '+41 (0)79 123 45 67',
  '0041 (0) 79 123 45 67',
  '+41 079 123 45 67',
  '(+41) 79 123 45 67',
  '079.123.45.67',
  '079-123-45-67',
  '079/123 45 67',
  "079'123'45'67",
  '079\u2011123\u201345\u221267',
  '\u202a+41 79 123 45 67\u202c',
  '\u200e079\u00a0123\u202f45\u200b67\ufeff',
  '＋４１７９１２３４５６７',
  'tel:+41-79-123-45-67',
  ' 079 123 45 67\r\n',
])('%j is the Swiss number +41791234567', (typed) => {
  expect(parseMsisdn(typed)).toBe('+41791234567');
});

test.each([
  ['+49 171 2345678', '+491712345678'],
  ['0033 (0)6 12 34 56 78', '+33612345678'],
  ['+39 312 345 6789', '+393123456789'],
  ['+423 660 234 567', '+423660234567'],
  ['+1 (202) 555-0143', '+12025550143'],
])('the foreign number %s keeps its country', (typed, expected) => {
  expect(parseMsisdn(typed)).toBe(expected);
});

test.each(['+41000092401', '+41000000000', '+41700092501', '+41700092502'])(
  "Swisscom's reserved number %s is taken however it is spelled",
  (number) => {
    const spellings = [number, number.slice(1), `00${number.slice(1)}`, formatMsisdn(number)];
    expect(spellings.map((typed) => parseMsisdn(typed))).toEqual(Array(4).fill(number));
  },
);

test.each([
  '',
  'hello',
  '079 123 45',
  '079 123 45 678',
  '079 123 45 67 ext. 8',
  'call 079 123 45 67',
  '0791234567, 0797654321',
  '+999 123 456 789',
  '079+1234567',
  `${' '.repeat(100)}0791234567`,
])('%j is not a number', (typed) => {
  expect(parseMsisdn(typed)).toBeUndefined();
});

test('a number is shown in groups', () => {
  expect(formatMsisdn('+41791234567')).toBe('+41 79 123 45 67');
});
