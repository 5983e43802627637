import { z } from 'zod';
import { type Clock, systemClock } from '../../basics/clock.ts';
import { LANGUAGES } from '../../basics/language.ts';
import { printable } from '../../basics/printable.ts';
import { messageOf } from '../../basics/system-error.ts';
import { newReference } from '../../login/phone/reference.ts';
import type { Contract } from '../../login/rules/contract.ts';
import { MobileIdClient } from '../../mobileid/client.ts';
import { loadTrust } from '../../mobileid/pki/trust.ts';
import {
  parseProfile,
  PROFILE_NAMES,
  type ProfileName,
  swisscomName,
} from '../../mobileid/terms/profiles.ts';
import { loginText } from '../../mobileid/terms/text.ts';
import { parseProxyUrl, type Proxy } from '../../mobileid/wire/proxy.ts';
import { clientIdentity, withoutIssuerOf } from '../credentials/client-identity.ts';
import { credentialSettings } from '../credentials/credential-settings.ts';
import { checked, oneOf, required, wholeNumber } from './setting-fields.ts';
import { verifierSettings } from './settings.ts';

const PROXY_ADVICE = 'must be a URL like http://proxy.example.com:3128';
const proxyUrl = z
  .string()
  .transform(parseProxyUrl)
  .pipe(z.string(PROXY_ADVICE).startsWith('http', PROXY_ADVICE))
  .optional();

export const proxySettings = z.object({
  HTTPS_PROXY: proxyUrl,
  https_proxy: proxyUrl,
  NO_PROXY: z.string().optional(),
  no_proxy: z.string().optional(),
});

/** What it takes to talk to Mobile ID. */
export const mobileIdSettings = credentialSettings
  .safeExtend({
    MID_URL: z
      .string()
      .refine((text) => text.startsWith('https://') && URL.parse(text) !== null, 'must be an https URL')
      .default('https://mobileid.swisscom.com'),
    MID_AP_ID: required('the provider id (AP_ID) from your Mobile ID contract'),
    MID_AP_PASSWORD: z.string().optional(),
    MID_PREFIX: required('the prefix (DTBD prefix) from your Mobile ID contract').transform(
      checked(checkPrefix),
    ),
    MID_TLS_SERVER_NAME: z.string().optional(),
    MID_API: oneOf(['rest', 'soap'], 'rest'),
    MID_MODE: oneOf(['async', 'sync'], 'async'),
    MID_METHOD: oneOf(['default', 'any', 'sim', 'app'], 'default'),
    MID_PROFILES: z.string().transform(checked(parseProfiles)).optional(),
    MID_LOCATION: oneOf(['geofencing', 'subscriber_info'], 'geofencing'),
    ...proxySettings.shape,
  })
  .superRefine(({ MID_METHOD: method, MID_PROFILES: profiles }, context) => {
    // The default profile stands in for the SIM's.
    if (method !== 'sim' && profiles && !profiles.includes(method)) {
      const message = `is ${method}, but MID_PROFILES lacks its profile, ${swisscomName(method)}`;
      context.addIssue({ code: 'custom', path: ['MID_METHOD'], message });
    }
  });

/** What it takes to check its signatures. */
export const trustSettings = z.object({
  MID_TRUST: required("the file or folder with Swisscom's roots for signatures").transform(
    checked(readTrust),
  ),
  MID_ALLOW_SHA1: verifierSettings.shape.MID_ALLOW_SHA1,
});

/** What it takes to wait for a signature, and to check it. */
export const signatureSettings = trustSettings.extend({
  MID_FIRST_POLL_MS: wholeNumber(0, 60_000, 10_000),
  MID_POLL_MS: wholeNumber(1, 10_000, 2000),
});

export type MobileIdSettings = z.output<typeof mobileIdSettings>;

export function connectMobileId(
  settings: MobileIdSettings,
  clock: Clock = systemClock,
  socketTimeoutMs?: number,
): MobileIdClient {
  const { certificate, pem } = clientIdentity(settings);
  const roots = settings.MID_TLS_CA && withoutIssuerOf(certificate, settings.MID_TLS_CA);
  return new MobileIdClient({
    url: settings.MID_URL,
    apId: settings.MID_AP_ID,
    apPassword: settings.MID_AP_PASSWORD,
    clientCert: pem.cert,
    clientKey: pem.key,
    tlsCa: roots?.map((root) => root.toString()),
    serverName: settings.MID_TLS_SERVER_NAME,
    api: settings.MID_API,
    proxy: proxyOf(settings),
    clock,
    socketTimeoutMs,
  });
}

export function contractOf(settings: MobileIdSettings): Contract {
  return {
    method: settings.MID_METHOD,
    profiles: settings.MID_PROFILES,
    locationService: settings.MID_LOCATION,
  };
}

export function proxyOf(settings: z.output<typeof proxySettings>): Proxy | undefined {
  const url = settings.HTTPS_PROXY ?? settings.https_proxy;
  return url ? { url, noProxy: settings.NO_PROXY ?? settings.no_proxy } : undefined;
}

export function checkPrefix(typed: string): string {
  // Pasted text may hold an umlaut as two characters, or a no-break space. The service would match neither.
  const prefix = typed.normalize('NFC').replaceAll('\u00a0', ' ');
  try {
    for (const language of LANGUAGES)
      loginText({ prefix, language, application: '', reference: newReference() });
  } catch {
    throw new Error('is too long for the phone, or holds characters that it cannot show');
  }
  return prefix;
}

/** Every provider has the default profile. */
function parseProfiles(text: string): ProfileName[] {
  const listed = (text.match(/[^\s,;]+/g) ?? []).map((word) => {
    const profile = parseProfile(word);
    if (profile) return profile;
    const known = PROFILE_NAMES.map((name) => `${name} (${swisscomName(name)})`);
    throw new Error(`holds "${printable(word)}", but the profiles are ${known.join(', ')}`);
  });
  return [...new Set(['default' as const, ...listed])];
}

function readTrust(path: string): ReturnType<typeof loadTrust> {
  try {
    return loadTrust([path]);
  } catch (cause) {
    throw new Error(`cannot be used: ${messageOf(cause)}`, { cause });
  }
}
