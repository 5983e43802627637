import { bodyParser } from '@koa/bodyparser';
import { Router } from '@koa/router';
import type Koa from 'koa';
import { Fault } from '../faults.ts';
import type { Caller } from '../service/gate.ts';
import type { Service } from '../service/service.ts';
import { callerOf } from '../tls-server.ts';
import { writeProfile, writeReceipt, writeSignature, writeStatus } from './answers.ts';
import { openEnvelope, type Part } from './envelope.ts';
import {
  readProfileRequest,
  readReceiptRequest,
  readSignatureRequest,
  readStatusRequest,
} from './requests.ts';

export const SOAP_TYPE = 'application/soap+xml; charset=utf-8';

/** The guide's type, and the one that SOAP 1.2 toolkits send. */
const REQUEST_TYPES = ['text/xml', 'application/soap+xml'];

/** The service's four SOAP ports. */
export function soapRouter(service: Service): Router {
  const ports: Record<string, (caller: Caller, body: Part) => string | Promise<string>> = {
    MSS_SignaturePort: async (caller, body) =>
      writeSignature(await service.sign(caller, readSignatureRequest(body))),
    MSS_StatusQueryPort: (caller, body) => writeStatus(service.status(caller, readStatusRequest(body))),
    MSS_ReceiptPort: async (caller, body) =>
      writeReceipt(await service.receipt(caller, readReceiptRequest(body))),
    MSS_ProfilePort: (caller, body) => writeProfile(service.profile(caller, readProfileRequest(body))),
  };
  const readText = bodyParser({
    enableTypes: ['text'],
    extendTypes: { text: REQUEST_TYPES },
    textLimit: '64kb',
    onError: refuseBody,
  });

  const router = new Router({ sensitive: true });
  for (const [port, operate] of Object.entries(ports)) {
    router.post(`/soap/services/${port}`, requireXml, readText, async (context) => {
      const xml: unknown = context.request.body;
      context.body = await operate(
        callerOf(context.socket),
        openEnvelope(typeof xml === 'string' ? xml : ''),
      );
      context.type = SOAP_TYPE;
    });
  }
  return router;
}

function requireXml(context: Koa.Context, next: Koa.Next): Promise<void> {
  if (!context.is(REQUEST_TYPES)) throw new Fault(101, `Content-Type must be ${REQUEST_TYPES.join(' or ')}`);
  return next();
}

function refuseBody(): never {
  throw new Fault(101, 'The body is unreadable, or is too large');
}
