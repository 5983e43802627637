import { z } from 'zod';
import { printable } from '../../basics/printable.ts';
import { unavailable, type Unavailable } from '../terms/outcome.ts';

const errorFields = z
  .object({ code: z.string().catch(''), message: z.string().catch('') })
  .catch({ code: '', message: 'Unknown error' });

const CAUSES: readonly (readonly [RegExp, Unavailable['cause']])[] = [
  [/^ECONNREFUSED$/, 'refused'],
  [/^ETIMEDOUT$|_TIMEOUT$/, 'timeout'],
  [/^UND_ERR_HEADERS_OVERFLOW$/, 'too_large'],
  // OpenSSL's certificate errors share no prefix.
  [/TLS|SSL|CERT|^UNABLE_TO_|^INVALID_(?:CA|PURPOSE)$|^PATH_LENGTH_EXCEEDED$|^EPROTO$/, 'tls'],
];

/** Sorts what Node and undici throw into the causes that an operator would fix differently. */
export function describeNetworkError(error: unknown): Unavailable {
  const { code, message } = errorFields.parse(error);
  const cause = CAUSES.find(([pattern]) => pattern.test(code))?.[1] ?? 'network';
  return unavailable(cause, printable(message.includes(code) ? message : `${code} ${message}`));
}
