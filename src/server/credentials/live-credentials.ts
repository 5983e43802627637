import type { Logger } from 'pino';
import type { Clock } from '../../basics/clock.ts';
import type { Finding } from '../../basics/finding.ts';
import type { MobileIdClient } from '../../mobileid/client.ts';
import type { Trust } from '../../mobileid/pki/trust.ts';
import { type Environment, parseEnvironment, sourceOf } from '../settings/environment.ts';
import { connectMobileId, trustSettings } from '../settings/mobileid-settings.ts';
import type { ServerSettings } from '../settings/server-settings.ts';
import { checkClientCertificate, checkRoots } from './certificate-checks.ts';
import { clientIdentity } from './client-identity.ts';
import { credentialSettings, type CredentialSettings } from './credential-settings.ts';
import { fileWatch } from './file-watch.ts';

const TLS_FILES = ['MID_CLIENT_CERT', 'MID_CLIENT_KEY', 'MID_CLIENT_KEY_PASSWORD_FILE', 'MID_TLS_CA'];

/** The roots and the client certificate, following their files while the server runs. */
export class LiveCredentials {
  /** Each call goes out with the certificate and the TLS roots of that moment. */
  readonly mobileId: MobileIdClient;
  readonly #environment: Environment;
  readonly #clock: Clock;
  readonly #watches: (() => Promise<void>)[];
  #settings: ServerSettings;
  #client: MobileIdClient;
  #retired: Promise<unknown> = Promise.resolve();

  constructor(settings: ServerSettings, clock: Clock, log: Logger) {
    this.#environment = sourceOf(settings);
    this.#clock = clock;
    this.#settings = settings;
    this.#client = connectMobileId(settings, clock);
    this.mobileId = new Proxy(this.#client, {
      get: (_first, name): unknown => {
        const member: unknown = Reflect.get(this.#client, name);
        return typeof member === 'function' ? member.bind(this.#client) : member;
      },
    });
    const watch = (name: string, variables: string[], load: () => boolean): (() => Promise<void>) => {
      const paths = variables.flatMap((variable) => this.#environment[variable]?.trim() || []);
      return fileWatch({ name, paths, load }, clock, log);
    };
    // Apart, so that a faulty client certificate cannot keep a withdrawn root trusted.
    this.#watches = [
      watch('the roots for signatures', ['MID_TRUST'], () => this.#loadTrust()),
      watch('the client certificate or the TLS roots', TLS_FILES, () => this.#loadTls()),
    ];
  }

  /** With the files that are in use. */
  get settings(): ServerSettings {
    return this.#settings;
  }

  async renew(): Promise<void> {
    for (const look of this.#watches) await look();
  }

  /** Lets calls under way finish first. */
  async close(): Promise<void> {
    await Promise.all([this.#retired, this.#client.close()]);
  }

  #loadTrust(): boolean {
    const { MID_TRUST } = parseEnvironment(trustSettings, this.#environment);
    if (trustText(MID_TRUST) === trustText(this.#settings.MID_TRUST)) return false;
    refuseFailed('MID_TRUST', checkRoots(MID_TRUST, this.#clock()));
    this.#settings = { ...this.#settings, MID_TRUST };
    return true;
  }

  #loadTls(): boolean {
    const settings = { ...this.#settings, ...parseEnvironment(credentialSettings, this.#environment) };
    if (tlsText(settings) === tlsText(this.#settings)) return false;
    refuseFailed('MID_CLIENT_CERT', checkClientCertificate(settings, this.#clock()));
    const former = this.#client;
    this.#client = connectMobileId(settings, this.#clock);
    this.#settings = settings;
    this.#retired = Promise.allSettled([this.#retired, former.close()]);
    return true;
  }
}

function trustText({ roots, intermediates }: Trust): string {
  return [...roots, ...intermediates].map(({ x509 }) => x509.fingerprint256).join();
}

function tlsText(settings: CredentialSettings): string {
  const certificates = [clientIdentity(settings).certificate, ...(settings.MID_TLS_CA ?? [])];
  return certificates.map(({ fingerprint256 }) => fingerprint256).join();
}

function refuseFailed(setting: string, findings: Finding[]): void {
  const failure = findings.find(({ status }) => status === 'failed');
  if (failure) throw new Error(`${setting}: ${failure.message}`);
}
