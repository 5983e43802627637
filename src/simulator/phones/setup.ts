import { z } from 'zod';
import { KEY_TYPES } from '../pki/keys.ts';

/** Guide 4.2.3.3: the network that is reported for another operator's SIM. */
export const OTHER_OPERATOR = '00000';

const misbehaviour = z.enum([
  'other_text',
  'untrusted_root',
  'other_number',
  'other_transaction',
  'damaged_signature',
  'other_method',
  'no_location',
  'no_app_link',
  'unnamed_method',
]);

const confidence = z.number().min(0).max(1);

const location = z.union([
  z.strictObject({
    country: z.string().regex(/^[A-Z]{2}$/),
    accuracy: z.int().nonnegative().optional(),
    deviceConfidence: confidence.optional(),
    locationConfidence: confidence.optional(),
    ageSeconds: z
      .int()
      .min(-86_400)
      .max(365 * 86_400)
      .optional(),
  }),
  z.strictObject({ errorCode: z.int().min(100).max(999) }),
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
  methods: z.enum(['sim', 'app', 'both']),
  location,
  network: z.string().regex(/^(?:\d{5,6}|unknown|)$/),
  receiptAnswer: z.enum(['ok', 'cancel', 'timeout', 'no_response', 'manual']),
  recoveryCode: z.boolean(),
  /** JSON has no undefined, so null ends a misbehaviour as well. */
  misbehave: misbehaviour.nullish(),
});

export const phoneOptions = options.partial();

/** Everything about a phone that outlives a restart, but for its keys. */
export const phoneSetup = options.extend({
  serialNumber: z.string().regex(/^MID[A-Z0-9]+$/),
  pinBlocked: z.boolean().default(false),
  state: options.shape.state.default('active'),
  methods: options.shape.methods.default('both'),
  location: location.default({ country: 'CH' }),
  network: options.shape.network.default('22801'),
  receiptAnswer: options.shape.receiptAnswer.default('ok'),
  recoveryCode: z.boolean().default(false),
});

export type Method = 'sim' | 'app';
export type Misbehaviour = z.infer<typeof misbehaviour>;
export type PhoneOptions = z.infer<typeof phoneOptions>;
export type PhoneSetup = z.infer<typeof phoneSetup>;

/** The user's methods, the preferred one first. */
export function methodsOf({ methods }: PhoneSetup): Method[] {
  return methods === 'both' ? ['sim', 'app'] : [methods];
}
