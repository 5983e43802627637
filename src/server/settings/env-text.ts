import { parse } from 'dotenv';

export const QUOTES = ["'", '"', '`'];

/** An unquoted PostgreSQL URL with a # before an @, which is then in its password and no comment. */
const URL_WITH_HASH = /(?<=^[ \t]*(?:export[ \t]+)?DATABASE_URL[ \t]*=[ \t]*)postgres[^\s#]*#\S*@\S*/gm;

/**
 * Backslashes are hidden from dotenv, which would read the `\n` of "C:\new" as a line break. So is a # in the
 * database's password: what came before it could pass for a host and a port, and be printed as such.
 */
export function parseEnvText(text: string): Record<string, string> {
  const hidden = text.replaceAll('\\', '\0').replace(URL_WITH_HASH, (url) => url.replaceAll('#', '\x01'));
  const shown = (value: string): string => value.replaceAll('\0', '\\').replaceAll('\x01', '#');
  return Object.fromEntries(Object.entries(parse(hidden)).map(([name, value]) => [name, shown(value)]));
}

/** `.env` has no escapes, so a value is put in a kind of quote that it does not hold. */
export function envLine(name: string, value: string): string {
  const quote = /^[\w./:@+-]*$/.test(value) ? '' : (QUOTES.find((mark) => !value.includes(mark)) ?? '`');
  return `${name}=${quote}${value}${quote}`;
}
