import { z } from 'zod';
import { findings } from '../store/tables/attempt-details.ts';
import type { Attempt } from '../store/tables/attempts.ts';
import type { User } from '../store/tables/users/users.ts';
import type { Wishes } from './rules/wishes.ts';

/** What a redeemed attempt proves. It travels in the sign-in, and from there into every token. */
export const authentication = z.object({
  userId: z.string(),
  /** The user's `accessEpoch` then. */
  epoch: z.number(),
  /** When the person confirmed, in seconds since 1970. */
  at: z.number(),
  msisdn: z.string(),
  serial: z.string(),
  /** Whether the serial was pinned before this login. */
  knownSerial: z.boolean(),
  method: findings.shape.method,
  location: findings.shape.location,
  locationEnforced: z.boolean(),
  numberMatched: z.boolean(),
  evidenceId: z.number().nullable(),
});

export type Authentication = z.output<typeof authentication>;

export function authenticationOf(attempt: Attempt, user: User): Authentication {
  return authentication.parse({
    ...attempt.findings,
    userId: user.id,
    epoch: user.accessEpoch,
    at: attempt.approvedAt && Math.floor(attempt.approvedAt.getTime() / 1000),
    msisdn: attempt.msisdn,
    serial: attempt.serial,
    knownSerial: attempt.knownSerial,
    locationEnforced: attempt.demands.location !== undefined,
    numberMatched: attempt.demands.code !== undefined,
    evidenceId: attempt.evidenceId,
  });
}

/** By the pin, or by the word of the client, which counts for its own request alone. */
export function wasSerialKnown({ knownSerial, msisdn, serial }: Authentication, wishes: Wishes): boolean {
  const vouched = wishes.hintsVouched ? (wishes.hints ?? []) : [];
  return knownSerial || vouched.some((hint) => hint.msisdn === msisdn && hint.serial === serial);
}
