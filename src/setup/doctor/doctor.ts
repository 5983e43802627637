import type { z } from 'zod';
import { type Clock, systemClock } from '../../basics/clock.ts';
import { type Finding, skipped } from '../../basics/finding.ts';
import type { Msisdn } from '../../mobileid/terms/msisdn.ts';
import { checkClientCertificate, checkRoots } from '../../server/credentials/certificate-checks.ts';
import { credentialSettings } from '../../server/credentials/credential-settings.ts';
import { entraSettings, tenantOf } from '../../server/settings/entra-settings.ts';
import { type Environment, parseEnvironment, SettingsError } from '../../server/settings/environment.ts';
import { issuerSettings } from '../../server/settings/issuer-settings.ts';
import { ldapOf, ldapSettings } from '../../server/settings/ldap-settings.ts';
import {
  connectMobileId,
  contractOf,
  mobileIdSettings,
  signatureSettings,
  trustSettings,
} from '../../server/settings/mobileid-settings.ts';
import { noticeSettings, smtpOf, webhookOf } from '../../server/settings/notice-settings.ts';
import { storeSettings } from '../../server/settings/settings.ts';
import { checkDatabase } from './database-check.ts';
import { checkEntra } from './entra-check.ts';
import { checkLdap } from './ldap-check.ts';
import { checkAdminsGetMail, checkMail, checkWebhook } from './notice-checks.ts';
import { checkProfiles, describeProfile, profileNeeds } from './profiles-check.ts';
import { checkClock, checkConnection, checkHeartbeat } from './service-checks.ts';
import { checkSettings } from './settings-check.ts';
import { checkSignature, type SignatureTest } from './signature-check.ts';

type Check =
  | 'settings'
  | 'database'
  | 'certificate'
  | 'roots'
  | 'mail'
  | 'webhook'
  | 'ldap'
  | 'entra'
  | 'profiles'
  | 'connection'
  | 'heartbeat'
  | 'clock'
  | 'signature';

export type Result = { check: Check } & Finding;

export interface Examination extends Pick<SignatureTest, 'onRinging'> {
  environment: Environment;
  /** What `.env` holds. */
  envFile?: Environment;
  /** Whose phone gets a test signature. */
  msisdn?: Msisdn;
  /** One for each profile in use, not only for MID_METHOD's. */
  everyProfile?: boolean;
  clock?: Clock;
  socketTimeoutMs?: number;
}

const NEEDS_SETTINGS = skipped('It needs the settings named above.');

/** Every check, in order. Each runs if its own settings are usable, whatever else has failed. */
export async function* examine(examination: Examination): AsyncGenerator<Result> {
  const { environment, envFile = {}, msisdn, everyProfile, clock = systemClock } = examination;
  const store = usable(storeSettings, environment);
  const credentials = usable(credentialSettings, environment);
  const trust = usable(trustSettings, environment);
  const notices = usable(noticeSettings, environment);
  const ldap = usable(ldapSettings, environment);
  const entra = usable(entraSettings, environment);
  const tenant = entra && tenantOf(entra);
  const issuer = usable(issuerSettings, environment)?.ISSUER;
  const settings = usable(mobileIdSettings, environment);

  yield* results('settings', checkSettings(environment, envFile));
  yield* results('database', store && (await checkDatabase(store)));
  yield* results('certificate', credentials && checkClientCertificate(credentials, clock()));
  yield* results('roots', trust && checkRoots(trust.MID_TRUST, clock()));
  yield* results('mail', notices && (await checkMail(smtpOf(notices))));
  if (store && notices?.SMTP_URL) yield* results('mail', await checkAdminsGetMail(store.DATABASE_URL));
  yield* results('webhook', notices && (await checkWebhook(webhookOf(notices), clock())));
  yield* results('ldap', ldap && (await checkLdap(ldapOf(ldap), clock())));
  yield* results('entra', entra && (await checkEntra(tenant, issuer, store?.DATABASE_URL)));
  if (!settings) {
    for (const check of ['profiles', 'connection', 'heartbeat', 'clock', 'signature'] as const)
      yield* results(check);
    return;
  }

  const contract = contractOf(settings);
  const needs = await profileNeeds(contract, store?.DATABASE_URL, tenant?.client);
  yield* results('profiles', checkProfiles(contract, needs));

  const client = connectMobileId(settings, clock, examination.socketTimeoutMs);
  try {
    const heartbeat = await client.heartbeat();
    const answeredAt = clock();
    const connection = await checkConnection(heartbeat, settings);
    yield* results('connection', connection);
    yield* results('heartbeat', checkHeartbeat(heartbeat, settings));
    yield* results('clock', checkClock(heartbeat, answeredAt));
    if (!msisdn) {
      yield* results(
        'signature',
        skipped('Only this checks MID_PREFIX and MID_METHOD: run `mobileid-oidc doctor NUMBER`.'),
      );
    } else if (connection.some(({ status }) => status === 'failed')) {
      yield* results('signature', skipped('It needs a connection.'));
    } else {
      const more = usable(signatureSettings, environment);
      if (!more) return yield* results('signature');
      for (const [profile, clients] of [...needs.inUse].slice(0, everyProfile ? undefined : 1)) {
        const test = { ...examination, client, msisdn, profile, clock };
        const finding = await checkSignature({ ...settings, ...more }, test);
        const about = everyProfile ? `${describeProfile(profile, clients)}: ` : '';
        yield* results('signature', { ...finding, message: about + finding.message });
      }
    }
  } finally {
    await client.close();
  }
}

function results(check: Check, findings: Finding | Finding[] = NEEDS_SETTINGS): Result[] {
  return [findings].flat().map((finding) => ({ check, ...finding }));
}

function usable<Schema extends z.ZodObject>(
  schema: Schema,
  environment: Environment,
): z.output<Schema> | undefined {
  try {
    return parseEnvironment(schema, environment);
  } catch (error) {
    if (error instanceof SettingsError) return undefined;
    throw error;
  }
}
