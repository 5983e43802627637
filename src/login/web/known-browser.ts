import { randomBytes } from 'node:crypto';
import type { Context } from 'koa';
import { DAY_MS } from '../../basics/clock.ts';
import type { Msisdn } from '../../mobileid/terms/msisdn.ts';
import type { Login } from '../login.ts';

/*
 * A browser that has signed in with a number carries a mark for it: a random id, the day on which it expires, and a
 * keyed hash of both and the number. The mark opens nothing. It only gives that browser an allowance of its own.
 */

const COOKIE = 'mid_known';
const MAX_MARKS = 5;
/** From the last login with it. */
const VALID_DAYS = 90;

type Place = Pick<Login, 'store' | 'clock'>;

/** The id of this browser's mark for the number, if it has one. */
export function knownBrowser(place: Place, context: Context, msisdn: Msisdn): string | undefined {
  for (const mark of liveMarks(place, context)) {
    const [id = '', day] = mark.split('.');
    if (mark === markOf(place, id, Number(day), msisdn)) return id;
  }
  return undefined;
}

export function markBrowser(place: Place, context: Context, msisdn: Msisdn, basePath: string): void {
  const id = knownBrowser(place, context, msisdn) ?? randomBytes(12).toString('base64url');
  const others = liveMarks(place, context).filter((other) => !other.startsWith(`${id}.`));
  const marks = [markOf(place, id, today(place) + VALID_DAYS, msisdn), ...others].slice(0, MAX_MARKS);
  context.cookies.set(COOKIE, marks.join('|'), {
    path: `${basePath}/interaction`,
    maxAge: VALID_DAYS * DAY_MS,
    sameSite: 'lax',
  });
}

function liveMarks(place: Place, context: Context): string[] {
  return (context.cookies.get(COOKIE) ?? '')
    .split('|')
    .filter((mark) => Number(/^[\w-]+\.(\d+)\.[\w-]+$/.exec(mark)?.[1]) > today(place))
    .slice(0, MAX_MARKS);
}

function markOf({ store }: Place, id: string, day: number, msisdn: Msisdn): string {
  return `${id}.${day}.${store.vault.digest('known browser', `${id} ${day} ${msisdn}`)}`;
}

function today({ clock }: Place): number {
  return Math.floor(clock().getTime() / DAY_MS);
}
