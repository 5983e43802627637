import type { Logger } from 'pino';
import type { Directory } from '../directory/directory.ts';
import type { ServiceHealth } from '../login/heartbeat.ts';
import type { LoginRules } from '../login/login.ts';
import type { MobileIdClient } from '../mobileid/client.ts';
import type { Clock } from '../mobileid/clock.ts';
import type { Store } from '../store/store.ts';

/** The HTTP status for each code of a `DirectoryError`. */
export const REFUSAL_STATUS = { invalid: 400, not_found: 404, conflict: 409 } as const;

export interface CertificateInUse {
  purpose: 'client' | 'signature root' | 'TLS root';
  subject: string;
  expiresAt: Date;
}

/** What the console and the API work with. */
export interface Administration {
  issuer: string;
  store: Store;
  clock: Clock;
  log: Logger;
  mobileId: MobileIdClient;
  enrollment: LoginRules['enrollment'];
  health(): ServiceHealth;
  certificates(): CertificateInUse[];
}

export function directoryFor({ store, clock }: Administration, name: string, address: string): Directory {
  return { store, clock, actor: { name, address }, keepsLastAdmin: true };
}
