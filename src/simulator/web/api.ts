import { bodyParser } from '@koa/bodyparser';
import { Router } from '@koa/router';
import type Koa from 'koa';
import { z } from 'zod';
import { formatMsisdn, storedMsisdn } from '../../mobileid/terms/msisdn.ts';
import type { Network } from '../phones/network.ts';
import { NoRequestError, type Phone } from '../phones/phone.ts';
import { phoneOptions } from '../phones/setup.ts';
import { readTypedNumber } from './typed-number.ts';

const answerBody = z.strictObject({ requestId: z.string().optional() });
const swapBody = z.strictObject({ recoveryCode: z.boolean() });

const ACTS = new Map<string, (phone: Phone, body: unknown) => void>([
  ['approve', (phone, body) => stillShowing(phone, body).approve()],
  ['cancel', (phone, body) => stillShowing(phone, body).cancel()],
  ['ignore', (phone, body) => stillShowing(phone, body).ignore()],
  ['block-pin', (phone) => phone.blockPin()],
  ['swap-sim', (phone, body) => phone.swapSim(swapBody.parse(body))],
  ['configure', (phone, body) => phone.configure(phoneOptions.parse(body))],
]);

class Refusal extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

/** The JSON API that the page and other people's tests drive the phones with. */
export function apiRouter(network: Network, basePath: string): Router {
  const phoneOf = (typed = ''): Phone => {
    const number = readTypedNumber(typed);
    if (!number) throw new Refusal(400, 'That is not a phone number.');
    return network.phone(number);
  };
  const parseJson = bodyParser({ enableTypes: ['json'], jsonLimit: '4kb', onError: refuseBody });

  const router = new Router({ prefix: `${basePath}/api` });
  router.use(answerRefusals);
  router.get('/ringing', (context) => {
    const phone = network.newestRinging();
    context.body = { phone: phone ? describe(phone) : null };
  });
  router.get('/phones/:number', (context) => {
    context.body = describe(phoneOf(context.params.number));
  });
  router.post('/phones/:number/:act', requireJson, parseJson, (context) => {
    const act = ACTS.get(context.params.act ?? '');
    if (!act) throw new Refusal(404, `A phone can ${[...ACTS.keys()].join(', ')}.`);
    const phone = phoneOf(context.params.number);
    act(phone, context.request.body);
    context.body = describe(phone);
  });
  return router;
}

function describe(phone: Phone): object {
  const { number, setup, waiting, shownReceipt: receipt } = phone;
  const { receipts, received, statusQueries, profileQueries, activations } = phone;
  return {
    number,
    formattedNumber: formatMsisdn(storedMsisdn(number)),
    ...setup,
    misbehave: setup.misbehave ?? null,
    request: waiting ? { id: waiting.id, ...waiting.request, secondsLeft: waiting.secondsLeft } : null,
    receipt: receipt ? { id: receipt.id, text: receipt.message.text, waiting: !receipt.outcome } : null,
    receipts,
    received,
    statusQueries,
    profileQueries,
    activations,
  };
}

/** A click on a screen that is out of date must not answer a request that nobody has read. */
function stillShowing(phone: Phone, body: unknown): Phone {
  const { requestId } = answerBody.parse(body);
  if (requestId !== undefined && requestId !== phone.prompt?.id)
    throw new NoRequestError('That request has ended.');
  return phone;
}

/** Another website can send this type only after a preflight, which is never granted. */
function requireJson(context: Koa.Context, next: Koa.Next): Promise<void> {
  if (context.request.type.trim().toLowerCase() !== 'application/json') {
    throw new Refusal(415, 'Content-Type must be application/json.');
  }
  return next();
}

function refuseBody(): never {
  throw new Refusal(400, 'The body is not JSON, or is too large.');
}

function answerRefusals(context: Koa.Context, next: Koa.Next): Promise<void> {
  return next().catch((error: unknown) => {
    const refusal = asRefusal(error);
    context.status = refusal.status;
    context.body = { error: refusal.message };
  });
}

function asRefusal(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  if (error instanceof NoRequestError) return new Refusal(409, error.message);
  if (error instanceof z.ZodError) return new Refusal(400, z.prettifyError(error));
  throw error;
}
