import { parse } from 'dotenv';

export const QUOTES = ["'", '"', '`'];

/** Backslashes are hidden from dotenv, which would read the `\n` of "C:\new" as a line break. */
export function parseEnvText(text: string): Record<string, string> {
  const entries = Object.entries(parse(text.replaceAll('\\', '\0')));
  return Object.fromEntries(entries.map(([name, value]) => [name, value.replaceAll('\0', '\\')]));
}

/** `.env` has no escapes, so a value is put in a kind of quote that it does not hold. */
export function envLine(name: string, value: string): string {
  const quote = /^[\w./:@+-]*$/.test(value) ? '' : (QUOTES.find((mark) => !value.includes(mark)) ?? '`');
  return `${name}=${quote}${value}${quote}`;
}
