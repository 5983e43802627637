import { randomBytes } from 'node:crypto';
import type { Context } from 'koa';
import type { Msisdn } from '../mobileid/msisdn.ts';
import type { Vault } from '../store/vault.ts';

/*
 * A browser that has signed in with a number carries a mark for it: a random id, and a keyed hash of that id and the
 * number. The mark opens nothing. It only gives that browser an allowance of its own under the limits.
 */

const COOKIE = 'mid_known';
const MAX_MARKS = 5;
const KEPT_MS = 365 * 86_400_000;

/** The id of this browser's mark for the number, if it has one. */
export function knownBrowser(context: Context, vault: Vault, msisdn: Msisdn): string | undefined {
  const marks = marksOf(context);
  return marks
    .map((mark) => mark.split('.')[0] ?? '')
    .find((id) => marks.includes(markOf(vault, id, msisdn)));
}

export function markBrowser(context: Context, vault: Vault, msisdn: Msisdn, basePath: string): void {
  const mark = markOf(
    vault,
    knownBrowser(context, vault, msisdn) ?? randomBytes(12).toString('base64url'),
    msisdn,
  );
  const marks = [mark, ...marksOf(context).filter((other) => other !== mark)].slice(0, MAX_MARKS);
  context.cookies.set(COOKIE, marks.join('|'), {
    path: `${basePath}/interaction`,
    maxAge: KEPT_MS,
    sameSite: 'lax',
  });
}

function marksOf(context: Context): string[] {
  return (context.cookies.get(COOKIE) ?? '')
    .split('|')
    .filter((mark) => /^[\w-]+\.[\w-]+$/.test(mark))
    .slice(0, MAX_MARKS);
}

function markOf(vault: Vault, id: string, msisdn: Msisdn): string {
  return `${id}.${vault.digest('known browser', `${id} ${msisdn}`)}`;
}
