import type { Router } from '@koa/router';
import helmet from 'helmet';
import Koa, { type Context, type Middleware } from 'koa';
import type { Logger } from 'pino';
import { z } from 'zod';
import type { Pages } from '../../pages/pages.ts';
import type { Handler } from './edge.ts';
import { type OnAnswered, requestLog } from './request-log.ts';

const BUSIEST = /^\/(?:me|token|auth)(?:[/?]|$)/;

const callersFault = z.object({ status: z.number().min(400).max(499), message: z.string() });

interface Parts {
  issuer: string;
  pages: Pages;
  routers: Router[];
  /** Gets every request that no router takes. */
  provider: Handler;
  log: Logger;
  onAnswered?: OnAnswered;
  onConnection: () => void;
}

export function createApp({ issuer, pages, routers, provider, log, onAnswered, onConnection }: Parts): Koa {
  const app = new Koa({ proxy: true });
  app.on('error', (error: unknown) => log.debug({ err: error }, 'A connection failed'));
  app.use(firstRequests(onConnection));
  app.use(requestLog(log, onAnswered));
  app.use(securityHeaders(issuer));
  app.use(shortcutTo(provider));
  app.use(errorPages(pages, log));
  app.use(pages.assets.middleware());
  for (const router of routers) app.use(router.routes());
  app.use((context) => handOver(context, provider));
  return app;
}

function firstRequests(onConnection: () => void): Middleware {
  const seen = new WeakSet<object>();
  return ({ req: { socket } }, next) => {
    if (!seen.has(socket)) onConnection();
    seen.add(socket);
    return next();
  };
}

/** The busiest endpoints need not ask each router first. */
function shortcutTo(provider: Handler): Middleware {
  return (context, next) => (BUSIEST.test(context.url) ? handOver(context, provider) : next());
}

function handOver(context: Context, provider: Handler): Promise<void> {
  context.respond = false;
  return provider(context.req, context.res);
}

function securityHeaders(issuer: string): Middleware {
  const standard = helmet({
    contentSecurityPolicy: false,
    // An application may show the login in a pop-up, and needs to hear back from it.
    crossOriginOpenerPolicy: false,
    strictTransportSecurity: issuer.startsWith('https:') && { includeSubDomains: false },
    xFrameOptions: { action: 'deny' },
  });
  return ({ req, res }, next) => {
    // For oidc-provider's self-submitting forms, whose script it adds by hash. Our own pages set their own.
    res.setHeader(
      'Content-Security-Policy',
      "default-src 'none'; script-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    );
    res.setHeader('Cache-Control', 'no-store');
    // It only sets headers, and is done when it returns.
    standard(req, res, () => {});
    return next();
  };
}

function errorPages(pages: Pages, log: Logger): Middleware {
  return async (context, next) => {
    try {
      await next();
    } catch (error) {
      const fault = callersFault.safeParse(error).data;
      if (fault) return pages.problem(context, 'bad_request', fault.status, { detail: fault.message });
      log.error({ err: error, requestId: context.res.getHeader('X-Request-Id') }, 'A request failed');
      pages.problem(context, 'server_error', 500);
    }
  };
}
