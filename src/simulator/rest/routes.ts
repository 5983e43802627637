import { bodyParser } from '@koa/bodyparser';
import { Router } from '@koa/router';
import type Koa from 'koa';
import { Fault } from '../faults.ts';
import type { Service } from '../service/service.ts';
import { callerOf } from '../tls-server.ts';
import { writeProfile, writeReceipt, writeSignature, writeStatus } from './answers.ts';
import {
  readProfileRequest,
  readReceiptRequest,
  readSignatureRequest,
  readStatusRequest,
} from './requests.ts';

const TODAYS_SIGNATURE_VERSIONS = ['1.2'];
/** The guide's single path goes with the guide's version too. */
const ALL_SIGNATURE_VERSIONS = ['1.1', '1.2'];

/** The service's REST interface. */
export function restRouter(service: Service): Router {
  const sign = async (ctx: Koa.Context, versions: readonly string[]): Promise<void> => {
    const request = readSignatureRequest(ctx.request.body, versions);
    ctx.body = writeSignature(await service.sign(callerOf(ctx.socket), request));
  };
  const status = (ctx: Koa.Context): void => {
    ctx.body = writeStatus(service.status(callerOf(ctx.socket), readStatusRequest(ctx.request.body)));
  };
  const receipt = async (ctx: Koa.Context): Promise<void> => {
    ctx.body = writeReceipt(
      await service.receipt(callerOf(ctx.socket), readReceiptRequest(ctx.request.body)),
    );
  };
  const profile = (ctx: Koa.Context): void => {
    ctx.body = writeProfile(service.profile(callerOf(ctx.socket), readProfileRequest(ctx.request.body)));
  };

  return new Router({ sensitive: true })
    .use(requireJson, bodyParser({ enableTypes: ['json'], jsonLimit: '64kb', onError: refuseBody }))
    .post('/rest/service/sign', (ctx) => sign(ctx, TODAYS_SIGNATURE_VERSIONS))
    .post('/rest/service/status', status)
    .post('/rest/service/receipt', receipt)
    .post('/rest/service/profile', profile)
    .post('/rest/service', (ctx) => {
      if (holds(ctx.request.body, 'MSS_StatusReq')) return status(ctx);
      if (holds(ctx.request.body, 'MSS_ReceiptReq')) return receipt(ctx);
      if (holds(ctx.request.body, 'MSS_ProfileReq')) return profile(ctx);
      return sign(ctx, ALL_SIGNATURE_VERSIONS);
    });
}

function holds(body: unknown, message: string): boolean {
  return typeof body === 'object' && body !== null && message in body;
}

function requireJson(ctx: Koa.Context, next: Koa.Next): Promise<void> {
  if (!ctx.is('application/json')) throw new Fault(101, 'Content-Type must be application/json');
  return next();
}

function refuseBody(): never {
  throw new Fault(101, 'The body is not JSON, or is too large');
}
