import { z } from 'zod';
import { parseEnvironment, readEnvFile } from '../../../src/server/settings/environment.ts';
import { mobileIdSettings } from '../../../src/server/settings/mobileid-settings.ts';
import { fileWith } from '../../mobileid/support/forge.js';
import { temporaryFolder } from '../../support/temporary-folder.js';

const schema = z.object({
  MID_PREFIX: mobileIdSettings.shape.MID_PREFIX,
  MID_TRUST: z.string().optional(),
  SECRET_KEY: z.string().optional(),
});
const read = (content) => parseEnvironment(schema, readEnvFile(fileWith(content)));

const TEXT = 'MID_PREFIX=Zürich:\r\nMID_TRUST=roots\r\n';

test.each([
  ['CRLF', TEXT],
  ['a byte-order mark', `\ufeff${TEXT}`],
  ['UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
  ['big-endian UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le').swap16()],
  ['a decomposed umlaut', TEXT.normalize('NFD')],
  ["the prefix's trailing space", 'MID_PREFIX="Zürich: "\nMID_TRUST = roots '],
  ['Windows-1252 in a comment only', Buffer.concat([Buffer.from('# für\r\n', 'latin1'), Buffer.from(TEXT)])],
])('.env is read with %s', (_, content) => {
  expect(read(content)).toEqual({ MID_PREFIX: 'Zürich:', MID_TRUST: 'roots' });
});

test('a no-break space in a pasted prefix becomes a plain one', () => {
  expect(read('MID_PREFIX=My\u00a0Bank:\u00a0').MID_PREFIX).toBe('My Bank:');
});

test.each(['', '"', "'"])('backslashes stay as they are inside [%s]', (quote) => {
  const path = '\\\\server\\new\\roots\\';
  expect(read(`MID_TRUST=${quote}${path}${quote}\r\nMID_PREFIX=${quote}a${quote}`)).toEqual({
    MID_TRUST: path,
    MID_PREFIX: 'a',
  });
});

test.each([
  ['Windows-1252 in a value', Buffer.from(TEXT, 'latin1'), /MID_PREFIX .* not UTF-8.*save \.env as UTF-8/],
  ['UTF-16 without a mark', Buffer.from(TEXT, 'utf16le'), /save it as UTF-8/],
  [
    'a line that PowerShell appended',
    Buffer.concat([Buffer.from(TEXT), Buffer.from('SECRET_KEY=a\r\n', 'utf16le')]),
    /partly UTF-16/,
  ],
  [
    'a quote left open',
    'MID_PREFIX="Bank:\nENROLLMENT=pinned\nMID_TRUST=roots"',
    /MID_PREFIX .* close its quote/,
  ],
])('.env with %s is refused rather than misread', (_, content, message) => {
  expect(() => read(content)).toThrow(message);
});

test("a secret's file that is not text is refused", () => {
  const path = fileWith(Buffer.from('geheim-ä', 'latin1'));
  expect(() => read(`${TEXT}SECRET_KEY_FILE=${path}`)).toThrow(/SECRET_KEY_FILE .* not UTF-8 text/);
});

test('a .env that is a folder, as a mistaken mount makes it, is named', () => {
  expect(() => readEnvFile(temporaryFolder())).toThrow('is a folder');
});
