import { bodyParser } from '@koa/bodyparser';
import { Router } from '@koa/router';
import Koa from 'koa';
import { Fault } from '../faults.ts';
import type { Service } from '../service/service.ts';
import { callerOf } from '../tls-server.ts';
import { writeAcknowledgement, writeFault, writeStatus } from './answers.ts';
import { isStatusRequest, readSignatureRequest, readStatusRequest } from './requests.ts';

const TODAYS_SIGNATURE_VERSIONS = ['1.2'];
/** The guide's single path goes with the guide's version too. */
const ALL_SIGNATURE_VERSIONS = ['1.1', '1.2'];

/** The service's REST interface. */
export function restApp(service: Service): Koa {
  const sign = (ctx: Koa.Context, versions: readonly string[]): void => {
    const request = readSignatureRequest(ctx.request.body, versions);
    ctx.body = writeAcknowledgement(service.sign(callerOf(ctx.socket), request));
  };
  const status = (ctx: Koa.Context): void => {
    ctx.body = writeStatus(service.status(callerOf(ctx.socket), readStatusRequest(ctx.request.body)));
  };

  const router = new Router({ sensitive: true })
    .use(requireJson, bodyParser({ enableTypes: ['json'], jsonLimit: '64kb', onError: refuseBody }))
    .post('/rest/service/sign', (ctx) => sign(ctx, TODAYS_SIGNATURE_VERSIONS))
    .post('/rest/service/status', status)
    .post('/rest/service', (ctx) =>
      isStatusRequest(ctx.request.body) ? status(ctx) : sign(ctx, ALL_SIGNATURE_VERSIONS),
    );

  const app = new Koa();
  app.use(answerFaults).use(router.routes()).use(refusePath);
  return app;
}

function answerFaults(ctx: Koa.Context, next: Koa.Next): Promise<void> {
  return next().catch((error: unknown) => {
    if (!(error instanceof Fault)) ctx.app.emit('error', error, ctx);
    ctx.status = 500;
    ctx.body = writeFault(error instanceof Fault ? error : new Fault(900));
  });
}

function requireJson(ctx: Koa.Context, next: Koa.Next): Promise<void> {
  if (!ctx.is('application/json')) throw new Fault(101, 'Content-Type must be application/json');
  return next();
}

function refuseBody(): never {
  throw new Fault(101, 'The body is not JSON, or is too large');
}

function refusePath(): never {
  throw new Fault(101, 'There is no such service port');
}
