import { z } from 'zod';
import { DEFAULT_POOL_SIZE } from '../../store/connection/driver.ts';
import { type Environment, loadEnvironment, parseEnvironment } from './environment.ts';
import { onOrOff, required, wholeNumber } from './setting-fields.ts';

/** Each command asks only for the settings it uses. */
export function readSettings<Schema extends z.ZodObject>(
  schema: Schema,
  environment: Environment = loadEnvironment(),
): z.output<Schema> {
  return parseEnvironment(schema, environment);
}

export const verifierSettings = z.object({
  MID_TRUST: z.string().optional(),
  MID_ALLOW_SHA1: onOrOff(false),
});

export function secretKey(purpose: string): z.ZodString {
  return required(purpose).min(32, 'must have 32 characters or more');
}

export const storeSettings = z.object({
  DATABASE_URL: z
    .string()
    .regex(/^(?:file:.|postgres(?:ql)?:\/\/)/, 'must start with file: (SQLite) or postgres://')
    .default('file:./data/mobileid-oidc.db'),
  DATABASE_POOL_SIZE: wholeNumber(3, 1000, DEFAULT_POOL_SIZE),
  SECRET_KEY: secretKey("the key that this installation's database is encrypted with"),
});

export type StoreSettings = z.output<typeof storeSettings>;
