import type { ProfileName } from './profiles.ts';

/** How long the person has to answer on the phone (reference guide 5.5.2). */
export const TRANSACTION_TIMEOUT_MS = 80_000;

const APP_TRANSACTION_TIMEOUT_MS = 40_000;

/** How long one exchange may take, from connecting to the answer's last byte, besides any wait for the person. */
export const SOCKET_TIMEOUT_MS = 10_000;

/** How far our clock may be off the service's. Swisscom publishes no limit; applications allow an ID token this much. */
export const TOLERATED_SKEW_MS = 60_000;

export function transactionTimeoutMs(profile: ProfileName): number {
  return profile === 'app' ? APP_TRANSACTION_TIMEOUT_MS : TRANSACTION_TIMEOUT_MS;
}
