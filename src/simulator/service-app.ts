import Koa from 'koa';
import type { Clock } from '../basics/clock.ts';
import { Fault } from './faults.ts';
import { writeFault as writeRestFault } from './rest/answers.ts';
import { restRouter } from './rest/routes.ts';
import type { Service } from './service/service.ts';
import { writeFault as writeSoapFault } from './soap/answers.ts';
import { SOAP_TYPE, soapRouter } from './soap/routes.ts';

/** The service over HTTP, in both encodings. */
export function serviceApp(service: Service, clock: Clock): Koa {
  const answer: Koa.Middleware = async (context, next) => {
    try {
      await next();
    } catch (error) {
      if (!(error instanceof Fault)) context.app.emit('error', error, context);
      sendFault(context, error instanceof Fault && !service.outage ? error : new Fault(900));
    }
    context.set('Date', clock().toUTCString());
  };
  const app = new Koa();
  app.use(answer).use(restRouter(service).routes()).use(soapRouter(service).routes()).use(refusePath);
  return app;
}

function sendFault(context: Koa.Context, fault: Fault): void {
  context.status = 500;
  if (context.path.startsWith('/soap/')) {
    context.type = SOAP_TYPE;
    context.body = writeSoapFault(fault);
  } else {
    context.body = writeRestFault(fault);
  }
}

function refusePath(): never {
  throw new Fault(101, 'There is no such service port');
}
