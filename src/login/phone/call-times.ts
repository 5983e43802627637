import { randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';

const REMEMBERED = 32;

/** `signature_sync` and `receipt` include the wait for the person. */
export type Call = 'signature' | 'signature_sync' | 'status' | 'receipt' | 'profile' | 'heartbeat';

/** How long this instance's latest calls to Mobile ID took. */
export class CallTimes {
  readonly listeners = new Set<(call: Call, milliseconds: number) => void>();
  readonly #latest = new Map<Call, number[]>();

  note(call: Call, milliseconds: number): void {
    const latest = this.#latest.get(call) ?? [];
    if (latest.push(milliseconds) > REMEMBERED) latest.shift();
    this.#latest.set(call, latest);
    for (const listener of this.listeners) listener(call, milliseconds);
  }

  /** Takes as long as one of them did, unless `signal` fires first. */
  async imitate(call: Call, signal: AbortSignal): Promise<void> {
    const latest = this.#latest.get(call);
    if (latest) await sleep(latest[randomInt(latest.length)], undefined, { signal }).catch(() => {});
  }
}
