import { z } from 'zod';
import { KEY_TYPES } from '../pki/keys.ts';

const misbehaviour = z.enum([
  'other_text',
  'untrusted_root',
  'other_number',
  'other_transaction',
  'damaged_signature',
]);

const options = z.strictObject({
  keyType: z.enum(KEY_TYPES),
  answer: z.enum(['manual', 'approve', 'cancel']),
  state: z.enum([
    'active',
    'no_mobile_id',
    'not_activated',
    'suspended',
    'unreachable',
    'certificate_expired',
    'revoked',
  ]),
  /** JSON has no undefined, so null ends a misbehaviour as well. */
  misbehave: misbehaviour.nullish(),
});

export const phoneOptions = options.partial();

/** Everything about a phone that outlives a restart. */
export const phoneSetup = options.extend({
  serialNumber: z.string().regex(/^MID[A-Z0-9]+$/),
  pinBlocked: z.boolean(),
});

export type Misbehaviour = z.infer<typeof misbehaviour>;
export type PhoneOptions = z.infer<typeof phoneOptions>;
export type PhoneSetup = z.infer<typeof phoneSetup>;
