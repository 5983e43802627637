import { randomUUID } from 'node:crypto';
import { Router } from '@koa/router';
import Koa, { type Context } from 'koa';
import * as oidc from 'openid-client';
import { Pages } from '../login/pages.ts';
import type { Handler } from '../server/edge.ts';

const COOKIE = 'sample_visit';
const MAX_VISITS = 1000;

export interface SampleOptions {
  url: string;
  issuer: string;
  clientId: string;
  secret: string;
  phoneUrl: string;
}

/** What a real application would keep in its session. */
interface Visit {
  /** Sign-ins under way, by their `state`. */
  pending: Map<string, { verifier: string; nonce: string }>;
  claims?: oidc.IDToken;
  error?: string;
}

/** An application like any other: it knows the provider only through openid-client. */
export function sampleApplication(options: SampleOptions): Handler {
  const pages = new Pages({ basePath: '', demo: { phoneUrl: options.phoneUrl } });
  const visitOf = visits();
  const discover = (): Promise<oidc.Configuration> =>
    oidc.discovery(new URL(options.issuer), options.clientId, options.secret, undefined, {
      // Plain HTTP is for loopback only. Leave the first of these out in production.
      execute: [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks],
    });

  const router = new Router();
  router.get('/', (context) => {
    const { claims, error } = visitOf(context);
    const locals = { claims, error, msisdn: claims?.['phone_number'] };
    pages.render(context, { view: 'demo/sample', language: 'en', locals });
  });

  router.get('/login', async (context) => {
    const [state, nonce, verifier] = [oidc.randomState(), oidc.randomNonce(), oidc.randomPKCECodeVerifier()];
    visitOf(context).pending.set(state, { verifier, nonce });
    const url = oidc.buildAuthorizationUrl(await discover(), {
      redirect_uri: `${options.url}/callback`,
      scope: 'openid phone',
      state,
      nonce,
      code_challenge: await oidc.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
      ...('again' in context.query && { prompt: 'login' }),
    });
    context.redirect(url.href);
  });

  router.get('/callback', async (context) => {
    const visit = visitOf(context);
    const state = String(context.query['state']);
    const pending = visit.pending.get(state);
    visit.pending.delete(state);
    try {
      if (!pending) throw new Error('This browser did not start that sign-in');
      const checks = {
        pkceCodeVerifier: pending.verifier,
        expectedState: state,
        expectedNonce: pending.nonce,
      };
      const tokens = await oidc.authorizationCodeGrant(
        await discover(),
        new URL(context.url, options.url),
        checks,
      );
      Object.assign(visit, { claims: tokens.claims(), error: undefined });
    } catch (error) {
      const reason = error instanceof oidc.AuthorizationResponseError ? error.error : String(error);
      Object.assign(visit, { claims: undefined, error: reason });
    }
    context.redirect('/');
  });

  const app = new Koa();
  app.use(async (context, next) => {
    // Cookies set for `localhost` would not come back from the provider's redirect.
    if (context.host !== new URL(options.url).host) return context.redirect(`${options.url}/`);
    context.set('Cache-Control', 'no-store');
    await next();
  });
  app.use(pages.assets.middleware());
  app.use(router.routes());
  app.use((context) => pages.problem(context, 'not_found', 404));
  return app.callback();
}

function visits(): (context: Context) => Visit {
  const byId = new Map<string, Visit>();
  return (context) => {
    const known = byId.get(context.cookies.get(COOKIE) ?? '');
    if (known) return known;
    const [oldest] = byId.keys();
    if (oldest && byId.size >= MAX_VISITS) byId.delete(oldest);
    const [id, visit] = [randomUUID(), { pending: new Map() }];
    byId.set(id, visit);
    context.cookies.set(COOKIE, id, { sameSite: 'lax' });
    return visit;
  };
}
