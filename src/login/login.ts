import type { Logger } from 'pino';
import type { Clock } from '../basics/clock.ts';
import type { MobileIdClient } from '../mobileid/client.ts';
import type { Trust } from '../mobileid/pki/trust.ts';
import type { Method, ProfileName } from '../mobileid/terms/profiles.ts';
import type { Store } from '../store/store.ts';
import type { Watch } from './driver/watch.ts';
import type { FindBackchannelRequest } from './interactions.ts';
import type { CallTimes } from './phone/call-times.ts';

/*
 * One attempt:
 *
 *   waiting ──verified and admitted──▶ approved ──redeemed once──▶ used
 *      └──────────────────────────────────┴──▶ failed
 *
 *   attempt/start.ts      a door asks for a confirmation: limits, then a stored attempt
 *   attempt/send.ts       the instance that stored it makes the phone ring
 *   driver/driver.ts      any instance takes the later steps: attempt/poll.ts, or the end of what is overdue
 *   attempt/admission.ts  a signature came: is it good, and may its owner enter?
 *   attempt/finish.ts     the browser redeems an approval, or cancels; without a browser, backchannel.ts does
 *
 * Every change of state is a conditional update, so only one of those who try it succeeds.
 * directory/audit/refusals.ts lists every reason for failing.
 */

export const ENROLLMENT_MODES = ['invited', 'pinned', 'open'] as const;

export interface LoginRules {
  enrollment: (typeof ENROLLMENT_MODES)[number];
  consoleNumberMatching: boolean;
  prefix: string;
  trust: Trust;
  allowSha1: boolean;
  pinning: 'serial' | 'certificate';
  mode: 'async' | 'sync';
  method: 'default' | 'any' | Method;
  /** The contract's signature profiles, if the operator has listed them. */
  profiles?: readonly ProfileName[];
  locationService: 'geofencing' | 'subscriber_info';
  app2app: boolean;
  /** Set where Swisscom activates Mobile ID during a login. */
  termsUrl?: string;
  firstPollMs: number;
  pollMs: number;
  /** What the pause between status queries grows to. */
  slowestPollMs: number;
  limitWaiting: number;
  limitPerNumber: number;
  limitPerAddress: number;
  signaturesPerHour: number;
}

/** What every step of an attempt works with. */
export interface Login {
  store: Store;
  mobileId: MobileIdClient;
  rules: LoginRules;
  clock: Clock;
  log: Logger;
  findBackchannelRequest: FindBackchannelRequest;
  watch: Watch;
  callTimes: CallTimes;
  /** Fires when the server stops, for calls that would keep it waiting for a person. */
  stopping: AbortSignal;
}
