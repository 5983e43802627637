import { failed, type Finding, ok, skipped, warning } from '../../basics/finding.ts';
import type { Alive, Failure } from '../../mobileid/terms/outcome.ts';
import { TOLERATED_SKEW_MS } from '../../mobileid/terms/timeouts.ts';
import type { MobileIdSettings } from '../../server/settings/mobileid-settings.ts';
import { diagnose } from './diagnosis.ts';
import { showPresentedChain } from './presented-chain.ts';

/** The Date header has whole seconds, and takes a moment to arrive. */
const HARMLESS_SKEW_SECONDS = 10;

/** One heartbeat tells about the connection, the service and the clock. */
type Heartbeat = Alive | Failure;

export async function checkConnection(heartbeat: Heartbeat, settings: MobileIdSettings): Promise<Finding[]> {
  if (heartbeat.kind !== 'unavailable' || wasAnswered(heartbeat))
    return [ok(`${new URL(settings.MID_URL).origin} answers, and its certificate is trusted.`)];
  return [
    diagnose(heartbeat, settings),
    ...(heartbeat.cause === 'tls' ? await showPresentedChain(settings) : []),
  ];
}

export function checkHeartbeat(heartbeat: Heartbeat, settings: MobileIdSettings): Finding {
  if (heartbeat.kind === 'alive') return ok(`The service is up, and answered ${settings.MID_AP_ID}.`);
  return wasAnswered(heartbeat) ? diagnose(heartbeat, settings) : skipped('It needs a connection.');
}

export function checkClock(heartbeat: Heartbeat, now: Date): Finding {
  const serverTime = 'serverTime' in heartbeat ? heartbeat.serverTime : undefined;
  if (!serverTime) return skipped('The service has not told its time.');
  const ahead = Math.round((now.getTime() - serverTime.getTime()) / 1000);
  const skew = Math.abs(ahead);
  if (skew <= HARMLESS_SKEW_SECONDS)
    return ok(`It is within ${HARMLESS_SKEW_SECONDS} seconds of the service's.`);
  return (skew * 1000 > TOLERATED_SKEW_MS ? failed : warning)(
    `It is ${skew} seconds ${ahead > 0 ? 'ahead of' : 'behind'} the service's.`,
    'Synchronise it with NTP. A wrong clock gives fault 101, and ID tokens that applications refuse.',
  );
}

function wasAnswered(heartbeat: Heartbeat): boolean {
  return heartbeat.kind !== 'unavailable' || ['unreadable', 'too_large'].includes(heartbeat.cause);
}
