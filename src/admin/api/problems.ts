import { STATUS_CODES } from 'node:http';
import type { Context } from 'koa';
import type { Logger } from 'pino';
import { z } from 'zod';
import { DirectoryError } from '../../directory/directory.ts';
import { REFUSAL_STATUS } from '../administration.ts';

export const PROBLEM_TYPE = 'application/problem+json';

const MAX_ERRORS = 20;
/** Enough for the list of the audit log's events. */
const MAX_MESSAGE_LENGTH = 1000;

/** RFC 9457. */
export const problem = z.object({
  type: z.string(),
  title: z.string(),
  status: z.int(),
  detail: z.string().describe('In plain words, which may change'),
  errors: z
    .array(z.object({ field: z.string(), message: z.string() }))
    .optional()
    .describe(`Each fault in the input, up to ${MAX_ERRORS}`),
});

/** A refusal that is about HTTP, not about the directory's rules. */
export class ApiError extends Error {
  readonly status: number;
  readonly headers: Record<string, string>;

  constructor(status: number, message: string, headers: Record<string, string> = {}) {
    super(message);
    this.status = status;
    this.headers = headers;
  }
}

export function answerWithProblem(context: Context, error: unknown, log: Logger): void {
  if (error instanceof ApiError) {
    context.set(error.headers);
    return send(context, error.status, error.message);
  }
  if (!(error instanceof DirectoryError)) {
    log.error({ err: error, requestId: context.res.getHeader('X-Request-Id') }, 'A request failed');
    return send(context, 500, "The request failed on our side. The server's log has the cause.");
  }
  if (error.problems.length === 0) return send(context, REFUSAL_STATUS[error.code], error.message);
  const errors = error.problems
    .slice(0, MAX_ERRORS)
    .map(({ field, message }) => ({ field, message: message.slice(0, MAX_MESSAGE_LENGTH) }));
  send(context, REFUSAL_STATUS[error.code], errors.map(({ message }) => message).join('\n'), errors);
}

function send(context: Context, status: number, detail: string, errors?: DirectoryError['problems']): void {
  const body: z.output<typeof problem> = {
    type: 'about:blank',
    title: STATUS_CODES[status] ?? 'Error',
    status,
    detail,
    errors,
  };
  context.status = status;
  context.body = body;
  context.type = PROBLEM_TYPE;
}
