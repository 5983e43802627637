import { DAY_MS } from '../../basics/clock.ts';

/** Time enough for Swisscom to register a new certificate. */
const NOTICE_MS = 60 * DAY_MS;

/** Whether to warn about a certificate or a root that is valid until `end`. */
export function expiresSoon(end: Date, now: Date): boolean {
  return end.getTime() - now.getTime() < NOTICE_MS;
}
