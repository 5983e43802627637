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
  const sign = async (context: Koa.Context, versions: readonly string[]): Promise<void> => {
    const request = readSignatureRequest(context.request.body, versions);
    context.body = writeSignature(await service.sign(callerOf(context.socket), request));
  };
  const status = (context: Koa.Context): void => {
    context.body = writeStatus(
      service.status(callerOf(context.socket), readStatusRequest(context.request.body)),
    );
  };
  const receipt = async (context: Koa.Context): Promise<void> => {
    context.body = writeReceipt(
      await service.receipt(callerOf(context.socket), readReceiptRequest(context.request.body)),
    );
  };
  const profile = (context: Koa.Context): void => {
    context.body = writeProfile(
      service.profile(callerOf(context.socket), readProfileRequest(context.request.body)),
    );
  };

  return new Router({ sensitive: true })
    .use(requireJson, bodyParser({ enableTypes: ['json'], jsonLimit: '64kb', onError: refuseBody }))
    .post('/rest/service/sign', (context) => sign(context, TODAYS_SIGNATURE_VERSIONS))
    .post('/rest/service/status', status)
    .post('/rest/service/receipt', receipt)
    .post('/rest/service/profile', profile)
    .post('/rest/service', (context) => {
      if (holds(context.request.body, 'MSS_StatusReq')) return status(context);
      if (holds(context.request.body, 'MSS_ReceiptReq')) return receipt(context);
      if (holds(context.request.body, 'MSS_ProfileReq')) return profile(context);
      return sign(context, ALL_SIGNATURE_VERSIONS);
    });
}

function holds(body: unknown, message: string): boolean {
  return typeof body === 'object' && body !== null && message in body;
}

function requireJson(context: Koa.Context, next: Koa.Next): Promise<void> {
  if (!context.is('application/json')) throw new Fault(101, 'Content-Type must be application/json');
  return next();
}

function refuseBody(): never {
  throw new Fault(101, 'The body is not JSON, or is too large');
}
