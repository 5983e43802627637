import { printable } from '../../basics/printable.ts';
import type { Facts } from './refusal.ts';

const MAX_SENT = 200;
const MAX_CAUSE = 300;
/** Bounds the work on a huge value. What is cut off here would be cut off later. */
const MAX_READ = 2000;
/** A shorter value turns up in ordinary words by chance. */
const SHORTEST_SECRET = 6;
const SECRET_PARAMETERS = [
  'client_secret',
  'client_assertion',
  'code',
  'code_verifier',
  'token',
  'access_token',
  'refresh_token',
  'device_code',
  'user_code',
  'auth_req_id',
  'state',
  'nonce',
  'login_hint',
  'id_token_hint',
  'logout_hint',
];

const AFTER_PATH = /([?#;&]|%3f|%23|%3b).*/is;
const USERINFO = /^([^:]*:[/\\]*)[^/\\?#]*@/;
const LONG_WORD = /[\w-]{20,}/g;
const PHONE_NUMBER = /(?:\+|%2b)?\d(?:(?:[ +-]|%20)?\d){8,}/gi;

/** Spelled as it came, since that is how it is compared, but with nothing that could be private or pass for other text. */
export function redactedAddress(address: string, facts: Facts): string {
  // In text that is no URL, nothing says where a password ends.
  if (URL.parse(address) === null && /@|%40/.test(address)) return '…';
  const bare = address.replace(USERINFO, '$1…@').replace(AFTER_PATH, '$1…');
  const visible = withoutSecrets(bare, facts).replace(/[^!-~…]/gu, (character) =>
    Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&'),
  );
  return printable(visible, MAX_SENT);
}

/** The library's messages quote little of a request, but its updates and its dependencies may quote more. */
export function redactedMessage(facts: Facts): string {
  const text = facts.text
    .slice(0, MAX_READ)
    .replace(/"[^"]{12,}"/g, '"…"')
    .replace(/\S*:\/\/\S+/g, (address) => redactedAddress(address, facts));
  return printable(withoutSecrets(text, facts), MAX_CAUSE);
}

function withoutSecrets(text: string, { parameter }: Facts): string {
  return SECRET_PARAMETERS.flatMap(parameter)
    .filter((value) => value.length >= SHORTEST_SECRET)
    .reduce((rest, value) => rest.replaceAll(value, '…'), text)
    .slice(0, MAX_READ)
    .replace(LONG_WORD, (word) => (looksRandom(word) ? '…' : word))
    .replace(PHONE_NUMBER, '…');
}

function looksRandom(word: string): boolean {
  return (word.match(/\d[a-z]|[a-z]\d/gi) ?? []).length + (word.match(/[a-z][A-Z]/g) ?? []).length >= 4;
}
