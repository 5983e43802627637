import { createPrivateKey, X509Certificate } from 'node:crypto';
import { z } from 'zod';
import { newReference } from '../login/reference.ts';
import { MobileIdClient } from '../mobileid/client.ts';
import { type Clock, systemClock } from '../mobileid/clock.ts';
import { LANGUAGES } from '../mobileid/language.ts';
import { messageOf } from '../mobileid/system-error.ts';
import { loginText } from '../mobileid/text.ts';
import { loadTrust } from '../mobileid/trust.ts';
import { checked, oneOf, readSettingFile, required } from './environment.ts';
import { verifierSettings } from './settings.ts';

const proxyUrl = z
  .string()
  .transform((text) => (text.includes('://') ? text : `http://${text}`))
  .refine(
    (text) => /^https?:/.test(text) && URL.canParse(text),
    'must be a URL like http://proxy.example.com:3128',
  )
  .optional();

/** What it takes to talk to Mobile ID. */
export const mobileIdSettings = z
  .object({
    MID_URL: z
      .string()
      .refine((text) => text.startsWith('https://') && URL.canParse(text), 'must be an https URL')
      .default('https://mobileid.swisscom.com'),
    MID_AP_ID: required('the provider id (AP_ID) from your Mobile ID contract'),
    MID_AP_PASSWORD: z.string().optional(),
    MID_PREFIX: required('the prefix (DTBD prefix) from your Mobile ID contract').transform(
      checked(checkPrefix),
    ),
    MID_CLIENT_CERT: required('the file with the certificate you sent to Swisscom').transform(
      checked(readCertificate),
    ),
    MID_CLIENT_KEY: required("the file with that certificate's private key").transform(checked(readKey)),
    MID_TLS_CA: z.string().transform(checked(readCertificate)).optional(),
    MID_TLS_SERVER_NAME: z.string().optional(),
    MID_API: oneOf(['rest', 'soap'], 'rest'),
    MID_MODE: oneOf(['async', 'sync'], 'async'),
    MID_METHOD: oneOf(['default', 'any', 'sim', 'app'], 'default'),
    MID_LOCATION: oneOf(['geofencing', 'subscriber_info'], 'geofencing'),
    HTTPS_PROXY: proxyUrl,
    https_proxy: proxyUrl,
    NO_PROXY: z.string().optional(),
    no_proxy: z.string().optional(),
  })
  .refine(
    ({ MID_CLIENT_CERT, MID_CLIENT_KEY }) =>
      new X509Certificate(MID_CLIENT_CERT).checkPrivateKey(createPrivateKey(MID_CLIENT_KEY)),
    {
      path: ['MID_CLIENT_KEY'],
      error: 'is not the key of MID_CLIENT_CERT',
      when: ({ issues }) => !issues.some(({ path }) => String(path?.[0]).startsWith('MID_CLIENT_')),
    },
  );

/** What it takes to check its signatures. */
export const trustSettings = z.object({
  MID_TRUST: required("the file or folder with Swisscom's roots for signatures").transform(
    checked(readTrust),
  ),
  MID_ALLOW_SHA1: verifierSettings.shape.MID_ALLOW_SHA1,
});

export type MobileIdSettings = z.output<typeof mobileIdSettings>;

export function connectMobileId(settings: MobileIdSettings, clock: Clock = systemClock): MobileIdClient {
  const proxy = settings.HTTPS_PROXY ?? settings.https_proxy;
  return new MobileIdClient({
    url: settings.MID_URL,
    apId: settings.MID_AP_ID,
    apPassword: settings.MID_AP_PASSWORD,
    clientCert: settings.MID_CLIENT_CERT,
    clientKey: settings.MID_CLIENT_KEY,
    tlsCa: settings.MID_TLS_CA,
    serverName: settings.MID_TLS_SERVER_NAME,
    api: settings.MID_API,
    proxy: proxy ? { url: proxy, noProxy: settings.NO_PROXY ?? settings.no_proxy } : undefined,
    clock,
  });
}

function checkPrefix(prefix: string): string {
  try {
    for (const language of LANGUAGES)
      loginText({ prefix, language, application: '', reference: newReference() });
  } catch {
    throw new Error('is too long for the phone, or holds characters that it cannot show');
  }
  return prefix;
}

function readCertificate(path: string): Buffer {
  const pem = readSettingFile(path);
  if (!pem.includes('-----BEGIN CERTIFICATE-----') || !succeeds(() => new X509Certificate(pem))) {
    throw new Error(`names ${path}, which holds no PEM certificate`);
  }
  return pem;
}

function readKey(path: string): Buffer {
  const pem = readSettingFile(path);
  if (!succeeds(() => createPrivateKey(pem)))
    throw new Error(`names ${path}, which holds no unencrypted PEM key`);
  return pem;
}

function readTrust(path: string): ReturnType<typeof loadTrust> {
  try {
    return loadTrust([path]);
  } catch (cause) {
    throw new Error(`cannot be used: ${messageOf(cause)}`, { cause });
  }
}

function succeeds(attempt: () => unknown): boolean {
  try {
    attempt();
    return true;
  } catch {
    return false;
  }
}
