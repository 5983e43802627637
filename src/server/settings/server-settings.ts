import { z } from 'zod';
import { isSafeWebUrl } from '../../directory/urls.ts';
import { ENROLLMENT_MODES } from '../../login/login.ts';
import { parseTrustedProxies } from '../http/proxies.ts';
import { brandSettings } from './branding.ts';
import { mobileIdSettings, signatureSettings } from './mobileid-settings.ts';
import { checked, oneOf, onOrOff, required, wholeNumber } from './setting-fields.ts';
import { storeSettings } from './settings.ts';

export const serverSettings = mobileIdSettings
  .safeExtend({
    ISSUER: required("this provider's public URL, like https://login.example.com").transform(
      checked(parseIssuer),
    ),
    HOST: z.string().default('127.0.0.1'),
    PORT: wholeNumber(0, 65_535, 3000),
    TRUST_PROXY: z.string().default('').transform(checked(parseTrustedProxies)),
    ...storeSettings.shape,
    METRICS_TOKEN: z.string().min(16, 'must have 16 characters or more').optional(),
    LOG_LEVEL: oneOf(['debug', 'info', 'warn', 'error', 'silent'], 'info'),

    ENROLLMENT: oneOf(ENROLLMENT_MODES, 'invited'),
    CONSOLE_NUMBER_MATCHING: onOrOff(false),
    SESSION_MINUTES: wholeNumber(1, 30 * 24 * 60, 8 * 60),
    REFRESH_TOKEN_DAYS: wholeNumber(1, 365, 30),
    KEY_ROTATION_DAYS: wholeNumber(1, 3650, 90),
    AUDIT_RETENTION_DAYS: wholeNumber(0, 36_500, 365),
    ...brandSettings.shape,
    LIMIT_SIGNATURES_PER_HOUR: wholeNumber(1, 1_000_000_000, 5000),
    LIMIT_WAITING: wholeNumber(1, 1_000_000, 1500),
    LIMIT_PER_NUMBER: wholeNumber(1, 1_000_000_000, 5),
    LIMIT_PER_ADDRESS: wholeNumber(1, 1_000_000_000, 100),

    ...signatureSettings.shape,
    MID_PINNING: oneOf(['serial', 'certificate'], 'serial'),
    MID_APP2APP: onOrOff(true),
    MID_HEARTBEAT: onOrOff(true),
    MID_AUTO_ACTIVATION: onOrOff(false),
    MID_TERMS_URL: z.url({ protocol: /^https$/, error: 'must be an https URL' }).optional(),
  })
  .refine((settings) => !settings.MID_AUTO_ACTIVATION || settings.MID_TERMS_URL !== undefined, {
    path: ['MID_TERMS_URL'],
    error: "is missing: with auto activation, people must be shown Mobile ID's terms",
    when: () => true,
  });

export type ServerSettings = z.output<typeof serverSettings>;

/** Applications compare the issuer letter by letter, so it has one spelling: without a trailing slash. */
export function parseIssuer(text: string): string {
  if (!/^https?:\/\//i.test(text) || URL.parse(text) === null)
    throw new Error('must be a URL like https://login.example.com');
  const url = new URL(text);
  if (!isSafeWebUrl(url)) throw new Error('must use https, unless it is on localhost');
  if (/[?#@]/.test(text)) throw new Error('may have a path, but no query, fragment or user name');
  const path = url.pathname.replace(/\/+$/, '');
  if (!/^(?:\/[\w.~-]+)*$/.test(path))
    throw new Error('may have only letters, digits and . _ ~ - in its path');
  return `${url.origin}${path}`;
}
