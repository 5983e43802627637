import { X509Certificate } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { type Clock, systemClock } from '../basics/clock.ts';
import { type CredentialFiles, exportCredentials, openCredentials } from './credentials.ts';
import { listenOnLoopback, LOOPBACK } from './listen.ts';
import { CardStore } from './phones/card-store.ts';
import { Network } from './phones/network.ts';
import type { Phone } from './phones/phone.ts';
import { SetupStore } from './phones/setup-store.ts';
import { Signer } from './phones/signer.ts';
import { serviceApp } from './service-app.ts';
import type { ContractKind } from './service/gate.ts';
import { Service } from './service/service.ts';
import { createTlsServer, type RequestHandler } from './tls-server.ts';
import { phoneApp } from './web/app.ts';

export type { Phone };

export const DEFAULT_AP_ID = 'mid://simulator';
export const DEFAULT_PREFIX = 'Test:';

export interface SimulatorOptions {
  /** Keeps the keys and the phones' state. Filled on the first start and reused later. */
  folder: string;
  /** For HTTPS. By default a free one. */
  port?: number;
  apId?: string;
  prefix?: string;
  clock?: Clock;
  /** Provider certificates to accept besides the one that the simulator makes. */
  clientCertificates?: readonly X509Certificate[];
  /** Guide 5.7: a signature request activates a user who has not yet done so. */
  autoActivation?: boolean;
  /** `full` unless given. */
  contract?: ContractKind;
}

/** What a provider needs in its environment. Paths are absolute. */
export interface SimulatorSettings extends CredentialFiles {
  MID_URL: string;
  MID_AP_ID: string;
  MID_PREFIX: string;
  MID_PROFILES?: string;
}

export interface Simulator {
  url: string;
  settings: SimulatorSettings;
  /** The phone of a number such as `+41791234567`. It has an active Mobile ID on first use. */
  phone(number: string): Phone;
  /** Serves the virtual phone's page and API over plain HTTP under `basePath`, such as '' or '/phone'. */
  phoneHandler(basePath: string): RequestHandler;
  /** How many heartbeats arrived, those during an outage included. */
  readonly heartbeats: number;
  /** While true, every request gets fault 900. */
  outage: boolean;
  close(): Promise<void>;
}

/** Starts a stand-in for Swisscom's service, on loopback only. */
export async function startSimulator(options: SimulatorOptions): Promise<Simulator> {
  const { port = 0, apId = DEFAULT_AP_ID, prefix = DEFAULT_PREFIX, clock = systemClock } = options;
  const folder = resolve(options.folder);
  mkdirSync(folder, { recursive: true });
  const credentials = await openCredentials(folder, clock());
  const files = exportCredentials(folder, credentials);

  const network = new Network({
    setups: new SetupStore(join(folder, 'phones'), credentials.seed),
    cards: new CardStore(join(folder, 'cards'), credentials.authority, clock),
    signer: new Signer(clock),
    autoActivation: options.autoActivation ?? false,
  });
  const certificates = [
    new X509Certificate(credentials.client.certificate),
    ...(options.clientCertificates ?? []),
  ];
  const service = new Service(
    { apId, prefix, certificates, kind: options.contract ?? 'full' },
    network,
    clock,
  );

  const listening = await listenOnLoopback(
    createTlsServer(credentials.server, serviceApp(service, clock).callback()),
    port,
  );
  const url = `https://${LOOPBACK}:${listening.port}`;
  return {
    url,
    settings: {
      MID_URL: url,
      MID_AP_ID: apId,
      MID_PREFIX: prefix,
      ...(options.contract === 'ordinary' && { MID_PROFILES: 'default' }),
      ...files,
    },
    phone: (number) => network.phone(number),
    phoneHandler: (basePath) => phoneApp(network, basePath).callback(),
    get heartbeats() {
      return service.heartbeats;
    },
    get outage() {
      return service.outage;
    },
    set outage(outage) {
      service.outage = outage;
    },
    close: () => {
      service.close();
      return listening.close();
    },
  };
}
