import { array, assert, boolean, constantFrom, json, oneof, property, record, string } from 'fast-check';
import { phoneText, readDtbd } from '../../src/login/phone/phone-text.ts';
import { readLoginHint } from '../../src/login/rules/login-hint.ts';
import { WishError } from '../../src/login/rules/wishes.ts';
import { SignatureError } from '../../src/mobileid/pki/signature-error.ts';
import { readSavedSignature } from '../../src/mobileid/saved-signature.ts';
import { formatMsisdn, parseMsisdn } from '../../src/mobileid/terms/msisdn.ts';
import { fitsOnPhone } from '../../src/mobileid/terms/text.ts';

const seeded = { seed: 8004, numRuns: 1000 };
const anyText = string({ unit: 'binary', maxLength: 30 });
/** Pieces that mean something to a parser, with noise between them. */
const builtFrom = (...pieces) =>
  array(oneof({ arbitrary: constantFrom(...pieces), weight: 12 }, anyText), { maxLength: 14 }).map((parts) =>
    parts.join(''),
  );

/** Gives what `read` gives, or nothing if it refused in the way it should. */
function unlessRefused(refusal, read) {
  try {
    return read();
  } catch (error) {
    if (error instanceof refusal) return undefined;
    throw error;
  }
}

const typedNumber = builtFrom(
  '+41',
  '0',
  '00',
  '79',
  '123',
  '45',
  '67',
  ' ',
  '(0)',
  '-',
  '\u202a',
  '079 123 45 67',
);

test('whatever is typed as a number is refused, or read as one that reads the same again', () => {
  const holds = (typed) => {
    const number = parseMsisdn(typed);
    expect(number && parseMsisdn(formatMsisdn(number))).toBe(number);
  };
  assert(property(typedNumber, holds), seeded);
});

test('any login_hint is refused, or gives numbers in E.164', () => {
  const hint = record(
    { msisdn: typedNumber, sn: builtFrom('MID', 'CHE1'), default: boolean() },
    { requiredKeys: ['msisdn'] },
  );
  const structured = record({ enableManualInput: boolean(), hints: array(hint, { maxLength: 2 }) }).map(
    JSON.stringify,
  );
  const holds = (text) => {
    const { hints = [] } = unlessRefused(WishError, () => readLoginHint(text)) ?? {};
    expect(hints.filter(({ msisdn }) => !/^\+\d+$/.test(msisdn))).toEqual([]);
  };
  assert(
    property(
      oneof(structured, json(), builtFrom('{', '}', '"hints"', ':', '[', ']', 'null', '"__proto__"')),
      holds,
    ),
    seeded,
  );
});

test('any dtbd is refused, or has our prefix and reference in what is signed, and fits', () => {
  const text = builtFrom(
    '#SESSION#',
    '#CLIENT#',
    '#',
    'SESSION#',
    'Test:',
    'Pay ',
    'ç',
    '€',
    '\n',
    '$&',
    '\u0338',
    'x'.repeat(50),
  );
  const approval = record({
    type: text,
    dtbd: array(record({ key: text, value: text }), { maxLength: 3 }),
  }).map(JSON.stringify);
  const parts = { prefix: 'Test:', application: 'Bank #SESSION#', reference: 'C2345-W6789', language: 'fr' };
  const holds = (dtbd) => {
    const wish = unlessRefused(WishError, () => readDtbd(dtbd));
    const made = wish && unlessRefused(WishError, () => phoneText(parts, { dtbd: wish }));
    if (!made) return;
    const signed =
      typeof wish === 'string'
        ? made
        : JSON.parse(made)
            .dtbd.map(({ value }) => value)
            .join(' ');
    expect(signed).toMatch(/^Test:[^]*C2345-W6789/);
    expect(typeof wish !== 'string' || fitsOnPhone(made)).toBe(true);
  };
  assert(property(oneof(text, approval, json()), holds), seeded);
});

test('any XML is refused, or gives bytes', () => {
  const tags = [
    'Envelope',
    'Body',
    'Fault',
    'MSS_StatusResp',
    'MSS_Signature',
    'Base64Signature',
    'a:b',
  ].flatMap((name) => [`<${name}>`, `</${name}>`]);
  const inner = builtFrom(
    ...tags,
    'AAAA',
    '&amp;',
    '&x;',
    '&#0;',
    '<![CDATA[',
    ']]>',
    '<!--',
    '-->',
    '<!DOCTYPE a [<!ENTITY x "y">]>',
    '<?',
    ' a="',
    '<',
  );
  const holds = (xml) => {
    const bytes = unlessRefused(SignatureError, () => readSavedSignature(Buffer.from(xml)));
    expect(bytes === undefined || ArrayBuffer.isView(bytes)).toBe(true);
  };
  assert(
    property(
      oneof(
        inner.map((text) => `<${text}`),
        inner.map((text) => `<Envelope><Body>${text}</Body></Envelope>`),
      ),
      holds,
    ),
    seeded,
  );
});
