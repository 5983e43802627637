import type { Context } from 'koa';
import { z } from 'zod';
import { WAY_BACK_MS } from '../../login/interactions.ts';
import { Cookies } from './cookies.ts';
import { CONSOLE_PATH, type ConsoleParts, consoleUrl } from './parts.ts';
import { findSession, randomToken, startSession } from './session.ts';

/** As long as the login page leads back here. */
const PENDING_MS = WAY_BACK_MS;
/** One for each tab. All of them have to fit into one cookie. */
const MAX_PENDING = 4;
const MAX_RETURN_LENGTH = 400;

const pendingSignIns = z.array(z.object({ state: z.string(), verifier: z.string(), returnTo: z.string() }));

const OUTSIDE = {
  signed_out: { status: 200, title: 'You are signed out', advice: 'The console is closed in this browser.' },
  session_ended: {
    status: 403,
    title: 'Your session has ended',
    advice: 'Nothing was changed. A session lasts one hour, and ends when your account or role is changed.',
  },
  not_signed_in: {
    status: 403,
    title: 'You were not signed in',
    advice: 'The console is for admins, who confirm with Mobile ID in the browser where they began.',
  },
};

/** Keeps nothing on the server, so strangers cannot fill the database from here. */
export function beginSignIn(parts: ConsoleParts, context: Context): void {
  const cookies = new Cookies(parts, context);
  const pending = { state: randomToken(), verifier: randomToken(), returnTo: returnPath(context.url) };
  const others = cookies.read('sign_ins', pendingSignIns) ?? [];
  cookies.write('sign_ins', [pending, ...others].slice(0, MAX_PENDING), PENDING_MS);
  seeOther(context, parts.signIn.authorizationUrl(pending.state, pending.verifier));
}

export async function finishSignIn(parts: ConsoleParts, context: Context): Promise<void> {
  const cookies = new Cookies(parts, context);
  const { state, code, error } = context.query;
  const all = cookies.read('sign_ins', pendingSignIns) ?? [];
  const pending = all.find((entry) => entry.state === state);
  const who = pending && typeof code === 'string' && (await parts.signIn.redeem(code, pending.verifier));
  // An old tab: its login page has expired, or another tab has opened the console. The gate decides what it gets.
  if (!who && (error === 'login_required' || (await findSession(parts, context))))
    return seeOther(context, consoleUrl(parts, pending?.returnTo));
  if (!pending || !who || !(await startSession(parts, context, who)))
    return showOutside(parts, context, 'not_signed_in');
  cookies.write(
    'sign_ins',
    all.filter((entry) => entry !== pending),
    PENDING_MS,
  );
  seeOther(context, consoleUrl(parts, pending.returnTo));
}

/** The only page for someone without a session. */
export function showOutside(parts: ConsoleParts, context: Context, problem: keyof typeof OUTSIDE): void {
  const { status, ...words } = OUTSIDE[problem];
  const locals = { ...words, problem, consoleUrl: consoleUrl(parts) };
  parts.pages.render(context, { view: 'admin/outside', language: 'en', status, locals });
}

export function seeOther(context: Context, url: string): void {
  context.status = 303;
  context.redirect(url);
}

/** What follows /admin once dots and backslashes are resolved. Anything else leads to the front page. */
function returnPath(requested: string): string {
  const { pathname, search } = new URL(requested, 'http://localhost');
  const path = `${pathname}${search}`;
  return pathname.startsWith(`${CONSOLE_PATH}/`) && path.length <= MAX_RETURN_LENGTH
    ? path.slice(CONSOLE_PATH.length)
    : '';
}
