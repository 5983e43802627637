import type { EventEmitter } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { Middleware } from 'koa';
import { z } from 'zod';
import type { Login } from '../../login/login.ts';
import type { ProviderPart } from '../provider-part.ts';
import { explain } from './explain.ts';
import { factsOf } from './facts.ts';
import { type AnyContext, faultIn, faultOf } from './faults.ts';
import type { Fault, Refusal } from './refusal.ts';

const ERROR_EVENTS = [
  'authorization.error',
  'pushed_authorization_request.error',
  'grant.error',
  'userinfo.error',
  'introspection.error',
  'revocation.error',
  'device_authorization.error',
  'code_verification.error',
  'device_resume.error',
  'backchannel_authentication.error',
  'end_session.error',
  'end_session_confirm.error',
  'end_session_success.error',
];

const callersFault = z.object({ status: z.number().min(400).max(499) });

const announced = new WeakMap<object, Fault | undefined>();
const refused = new WeakMap<IncomingMessage, Refusal>();

/** Says why a request got no answer but an error. */
export const refusals: ProviderPart = {
  adapt(provider, { login }) {
    provider.on('server_error', (context, error) =>
      login.log.error({ err: error, requestId: context.res.getHeader('X-Request-Id') }, 'A request failed'),
    );
    // The library's types leave some of them out.
    const emitter: EventEmitter = provider;
    for (const event of ERROR_EVENTS)
      emitter.on(event, (context: object, error: unknown) => announced.set(context, faultIn(error)));
    provider.use(reportRefusals(login));
  },
};

/** Known once the provider has answered. */
export function refusalOf(request: IncomingMessage): Refusal | undefined {
  return refused.get(request);
}

function reportRefusals(login: Login): Middleware {
  return async (context: AnyContext, next) => {
    try {
      await next();
    } catch (error) {
      const fault = callersFault.safeParse(error).success && faultIn(error);
      if (fault) await report(login, context, fault);
      throw error;
    }
    const fault = faultOf(context, announced.get(context));
    if (fault) await report(login, context, fault);
  };
}

/** The caller's answer stays as it is, whatever goes wrong here. */
async function report({ store, log }: Login, context: AnyContext, fault: Fault): Promise<void> {
  const requestId = context.res.getHeader('X-Request-Id');
  try {
    const refusal = explain(await factsOf(context, fault, store));
    refused.set(context.req, refusal);
    const { level, client, endpoint, error, cause, sent, option, advice } = refusal;
    log[level]({ requestId, client, endpoint, error, cause, sent, option, advice }, 'Refused');
  } catch (error) {
    log.error({ err: error, requestId, error: fault.error }, 'Explaining a refusal failed');
  }
}
