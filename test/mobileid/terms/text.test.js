import * as fc from 'fast-check';
import { LANGUAGES } from '../../../src/basics/language.ts';
import { fitsOnPhone, loginText, receiptText } from '../../../src/mobileid/terms/text.ts';

const PARTS = { prefix: 'Bank:', application: 'E-Banking', reference: '7K2M-9QXD', language: 'en' };
const textWith = (changes) => loginText({ ...PARTS, ...changes });
const nameShown = (application) => /sign in to (.*)\? Reference/.exec(textWith({ application }))[1];

describe('fitsOnPhone', () => {
  test.each(['a', 'ü', 'é', 'à', 'Ç', '@', '_', '\n', 'Ω'])('allows 239 of %j', (character) => {
    expect([239, 240].map((count) => fitsOnPhone(character.repeat(count)))).toEqual([true, false]);
  });

  test.each(['ç', 'ê', '’', '`', 'È', '\u00a0', '中'])('allows 119 once %j is among them', (character) => {
    expect([119, 120].map((count) => fitsOnPhone(character.padEnd(count, 'a')))).toEqual([true, false]);
  });

  test.each('€[]{}\\^~|'.split(''))('counts %j twice', (character) => {
    expect([238, 239].map((count) => fitsOnPhone(character.padEnd(count, 'a')))).toEqual([true, false]);
  });

  test.each(['😀', '\ud83d'])('refuses %j, which UCS-2 cannot carry', (character) => {
    expect(fitsOnPhone(character)).toBe(false);
  });
});

describe('loginText', () => {
  test.each([
    ['de', 'Bank: Möchten Sie sich bei E-Banking anmelden? Referenz: 7K2M-9QXD'],
    ['fr', 'Bank: Voulez-vous vous connecter à E-Banking? Référence: 7K2M-9QXD'],
    ['it', 'Bank: Desidera accedere a E-Banking? Riferimento: 7K2M-9QXD'],
    ['en', 'Bank: Do you want to sign in to E-Banking? Reference: 7K2M-9QXD'],
  ])('has the prefix, the application and the reference in %s', (language, text) => {
    expect(textWith({ language })).toBe(text);
  });

  test('is the same with or without the space after the prefix', () => {
    expect(textWith({ prefix: 'Bank: ' })).toBe(textWith({ prefix: 'Bank:' }));
  });

  test.each(LANGUAGES)('has all 239 places in %s, with or without a name', (language) => {
    const long = textWith({ language, application: 'A'.repeat(500) });
    expect(long).toHaveLength(239);
    expect(long).toMatch(/^Bank: .*A\.\.\..*: 7K2M-9QXD$/);
    expect(fitsOnPhone(textWith({ language, application: '' }).padEnd(239))).toBe(true);
  });

  test('shortens to 119 when the name is outside GSM 03.38', () => {
    expect(textWith({ application: 'ç'.repeat(100) })).toHaveLength(119);
  });

  test('cuts before a late character that would halve the limit', () => {
    expect(nameShown(`${'A'.repeat(150)}ç`)).toBe(`${'A'.repeat(150)}...`);
  });

  test.each(['', 'A'])('never cuts between a letter and its accent', (start) => {
    expect(nameShown(start + 'q\u0301'.repeat(100))).toMatch(/^A?(?:q\u0301)+\.\.\.$/);
  });

  test.each([
    ['line breaks', 'My\r\n\tBank', 'My Bank'],
    ['control characters', 'My\0\u001b\u009bBank', 'MyBank'],
    ['direction marks', '\u202eMy\u2066 \u200fBank', 'My Bank'],
    ['invisible fillers', 'My\u3164\u200bBank\ufe0f', 'MyBank'],
    ['characters beyond the BMP', 'My 🏦 Bank\ud83d', 'My Bank'],
    ['decomposed accents', 'Zu\u0308rich', 'Zürich'],
  ])('clears the name of %s', (_, application, shown) => {
    expect(nameShown(application)).toBe(shown);
  });

  test('asks without a name when nothing of it can be shown', () => {
    expect(textWith({ application: '🏦' })).toBe('Bank: Do you want to sign in? Reference: 7K2M-9QXD');
  });

  test('throws rather than shorten the prefix or the reference', () => {
    expect(() => textWith({ prefix: 'P'.repeat(220) })).toThrow(RangeError);
  });

  test('fits, and keeps prefix and reference, whatever the name', () => {
    const names = fc.string({
      unit: fc.oneof(fc.constantFrom('a', '€', ' '), fc.nat(0xffff).map(String.fromCharCode)),
      maxLength: 400,
      size: 'max',
    });
    const property = fc.property(names, fc.constantFrom(...LANGUAGES), (application, language) => {
      const text = textWith({ application, language });
      expect(fitsOnPhone(text)).toBe(true);
      expect(text).toMatch(/^Bank: \P{C}+ 7K2M-9QXD$/u);
    });
    fc.assert(property, { seed: 239, numRuns: 200 });
  });
});

describe('receiptText', () => {
  test('starts with the prefix and names the application', () => {
    expect(receiptText({ ...PARTS, prefix: 'Bank: ' })).toBe('Bank: You have signed in to E-Banking.');
  });

  test.each(LANGUAGES)('shortens a long name to the full GSM limit in %s', (language) => {
    const text = receiptText({ ...PARTS, language, application: 'x'.repeat(500) });
    expect([text.length, fitsOnPhone(text), text.includes('x...')]).toEqual([239, true, true]);
  });
});
