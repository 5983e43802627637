import type { X509Certificate } from 'node:crypto';
import { z } from 'zod';
import type { Clock } from '../../basics/clock.ts';
import { Fault } from '../faults.ts';
import { RecentMap } from '../recent-map.ts';
import { type RequestHeader, SERVICE_URI } from './messages.ts';

export const CONTRACT_KINDS = ['full', 'ordinary'] as const;
export type ContractKind = (typeof CONTRACT_KINDS)[number];

/** What Swisscom has on file about a provider. */
export interface Contract {
  apId: string;
  prefix: string;
  /** An ordinary one has the default profile alone, mapped to the SIM, and no location service. */
  kind: ContractKind;
  certificates: readonly X509Certificate[];
}

/** What a caller showed in the TLS handshake. */
export interface Caller {
  certificate: X509Certificate | undefined;
  sentChain: boolean;
}

const CLIENT_AUTH = '1.3.6.1.5.5.7.3.2';
const MAX_SKEW_MS = 5 * 60_000;
const REMEMBERED_IDS = 100_000;
const MAX_ID_LENGTH = 100;
const NC_NAME = /^[\p{L}_][\p{L}\p{Nd}._-]*$/u;
const dateTimeWithZone = z.iso.datetime({ offset: true });

/** The checks that every operation passes first: who is asking, and whether the request is fresh. */
export class Gate {
  readonly #contract: Contract;
  readonly #clock: Clock;
  readonly #usedIds = new RecentMap<true>(REMEMBERED_IDS);

  constructor(contract: Contract, clock: Clock) {
    this.#contract = contract;
    this.#clock = clock;
  }

  admit(caller: Caller, header: RequestHeader): void {
    this.#checkCertificate(caller);
    if (header.apId !== this.#contract.apId) throw new Fault(104, 'AP_ID is unknown');
    if (!header.apPassword) throw new Fault(104, 'AP_PWD is not set');
    if (header.serviceUri !== SERVICE_URI) throw new Fault(101, `MSSP_ID must be ${SERVICE_URI}`);
    this.#checkInstant(header.instant);
    this.#useId(header.apTransId);
  }

  /** Guide 3.2: the certificate is compared with the one on file, and no CA is consulted. */
  #checkCertificate({ certificate, sentChain }: Caller): void {
    if (!certificate) throw new Fault(104, 'No client certificate was presented');
    if (sentChain) throw new Fault(104, 'The client must present its own certificate only, not a chain');
    if (!this.#contract.certificates.some(({ raw }) => raw.equals(certificate.raw))) {
      throw new Fault(104, 'The client certificate is not registered');
    }
    // Node's `keyUsage` is the extended usage, and is undefined for a certificate without one.
    const usages: readonly string[] | undefined = certificate.keyUsage;
    if (!usages?.includes(CLIENT_AUTH))
      throw new Fault(104, 'The client certificate lacks the clientAuth usage');
  }

  #checkInstant(instant: string): void {
    if (!dateTimeWithZone.safeParse(instant).success) {
      throw new Fault(101, 'Instant must be a date and time with a zone');
    }
    const skew = Math.abs(Date.parse(instant) - this.#clock().getTime());
    if (skew > MAX_SKEW_MS) throw new Fault(101, 'AP Instant is too far from my current time.');
  }

  #useId(apTransId: string): void {
    if (apTransId.length > MAX_ID_LENGTH || !NC_NAME.test(apTransId)) {
      throw new Fault(101, `AP_TransID must be an NCName of at most ${MAX_ID_LENGTH} characters`);
    }
    if (this.#usedIds.get(apTransId)) throw new Fault(101, 'Duplicate message. AP_TransID was used before');
    this.#usedIds.set(apTransId, true);
  }
}
