import type { IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import type { Context, Middleware } from 'koa';
import type { KoaContextWithOIDC, Provider } from 'oidc-provider';
import type { Login } from '../../login/login.ts';
import type { Pages } from '../../pages/pages.ts';
import { Changes, LostRace } from './changes.ts';
import { endFamilyIfReused, recordReuse } from './reuse.ts';

/** Each lost race is another's won, so this many tabs of one browser can open at the same instant. */
const MAX_REPEATS = 50;
const FOR_BROWSERS = new Set([
  'authorization',
  'resume',
  'end_session',
  'end_session_confirm',
  'code_verification',
  'device_resume',
]);

const repeats = new WeakMap<IncomingMessage, number>();

/** A request's changes are stored in one commit before its answer leaves. If they cannot be, it gets another answer. */
export function commitChanges(provider: Provider, login: Login, pages: Pages): Middleware {
  return async (context: Context & Partial<Pick<KoaContextWithOIDC, 'oidc'>>, next) => {
    const changes = new Changes(login.store);
    const headers = context.res.getHeaders();
    await changes.during(next);
    if (context.status === 500) return;
    const route = context.oidc?.route ?? '';
    const forBrowser = FOR_BROWSERS.has(route);
    try {
      const reused = route === 'token' && changes.allRead().find(({ consumedAt }) => consumedAt);
      if (reused) await changes.add((transaction) => recordReuse(login, transaction, reused, context.ip));
      await changes.commit();
    } catch (error) {
      takeBackAnswer(context, headers);
      if (!(error instanceof LostRace)) return fail(context, error, forBrowser);
      if (forBrowser) return repeat(context, provider, pages);
      const read = changes.asRead(error.model, error.id);
      if (read)
        await endFamilyIfReused(login, read, context.ip).catch((cause: unknown) => report(context, cause));
      context.status = 400;
      context.body = read
        ? { error: 'invalid_grant', error_description: 'grant request is invalid' }
        : { error: 'invalid_request', error_description: 'this token was used before' };
    }
  };

  function report(context: Context, error: unknown): void {
    login.log.error({ err: error, requestId: context.res.getHeader('X-Request-Id') }, 'A request failed');
  }

  function fail(context: Context, error: unknown, forBrowser: boolean): void {
    report(context, error);
    if (forBrowser) return pages.problem(context, 'server_error', 500);
    context.status = 500;
    context.body = { error: 'server_error', error_description: 'nothing was stored: try again' };
  }
}

/** Nothing was stored, so the request can run as if it had come a moment later. */
async function repeat(context: Context, provider: Provider, pages: Pages): Promise<void> {
  const count = repeats.get(context.req) ?? 0;
  // A form's body can be read only once, so the browser has to send it again.
  if (context.method === 'POST' || count >= MAX_REPEATS) {
    context.status = 307;
    return context.redirect(`${pages.site.basePath}${context.originalUrl}`);
  }
  repeats.set(context.req, count + 1);
  context.respond = false;
  await provider.callback()(context.req, context.res);
}

/** A page of another origin must still be able to read the error. */
function takeBackAnswer({ res: response }: Context, before: OutgoingHttpHeaders): void {
  for (const name of response.getHeaderNames()) {
    const earlier = before[name];
    if (earlier !== undefined) response.setHeader(name, earlier);
    else if (!/^(?:access-control-|vary$)/.test(name)) response.removeHeader(name);
  }
}
