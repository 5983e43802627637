import { createPrivateKey, X509Certificate } from 'node:crypto';
import { z } from 'zod';
import { isSafeWebUrl } from '../directory/urls.ts';
import { ENROLLMENT_MODES } from '../login/login.ts';
import { newReference } from '../login/reference.ts';
import { LANGUAGES } from '../mobileid/language.ts';
import { messageOf } from '../mobileid/system-error.ts';
import { loginText } from '../mobileid/text.ts';
import { loadTrust } from '../mobileid/trust.ts';
import { checked, oneOf, readSettingFile, required, wholeNumber } from './environment.ts';
import { parseTrustedProxies } from './proxies.ts';
import { storeSettings, verifierSettings } from './settings.ts';

const proxyUrl = z
  .string()
  .transform((text) => (text.includes('://') ? text : `http://${text}`))
  .refine(
    (text) => /^https?:/.test(text) && URL.canParse(text),
    'must be a URL like http://proxy.example.com:3128',
  )
  .optional();

export const serverSettings = z
  .object({
    ISSUER: required("this provider's public URL, like https://login.example.com").transform(
      checked(parseIssuer),
    ),
    HOST: z.string().default('127.0.0.1'),
    PORT: wholeNumber(0, 65_535, 3000),
    TRUST_PROXY: z.string().default('').transform(checked(parseTrustedProxies)),
    ...storeSettings.shape,
    LOG_LEVEL: oneOf(['debug', 'info', 'warn', 'error', 'silent'], 'info'),

    ENROLLMENT: oneOf(ENROLLMENT_MODES, 'invited'),
    SESSION_MINUTES: wholeNumber(1, 30 * 24 * 60, 8 * 60),
    LIMIT_PER_NUMBER: wholeNumber(1, 1_000_000_000, 5),
    LIMIT_PER_ADDRESS: wholeNumber(1, 1_000_000_000, 100),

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
    MID_TRUST: required("the file or folder with Swisscom's roots for signatures").transform(
      checked(readTrust),
    ),
    MID_ALLOW_SHA1: verifierSettings.shape.MID_ALLOW_SHA1,
    MID_FIRST_POLL_MS: wholeNumber(0, 60_000, 10_000),
    MID_POLL_MS: wholeNumber(1, 10_000, 2000),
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

export type ServerSettings = z.output<typeof serverSettings>;

/** Applications compare the issuer letter by letter, so it has one spelling: without a trailing slash. */
function parseIssuer(text: string): string {
  if (!/^https?:\/\//i.test(text) || !URL.canParse(text))
    throw new Error('must be a URL like https://login.example.com');
  const url = new URL(text);
  if (!isSafeWebUrl(url)) throw new Error('must use https, unless it is on localhost');
  if (/[?#@]/.test(text)) throw new Error('may have a path, but no query, fragment or user name');
  const path = url.pathname.replace(/\/+$/, '');
  if (!/^(?:\/[\w.~-]+)*$/.test(path))
    throw new Error('may have only letters, digits and . _ ~ - in its path');
  return `${url.origin}${path}`;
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
