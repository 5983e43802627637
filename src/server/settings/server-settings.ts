import { z } from 'zod';
import { ENROLLMENT_MODES } from '../../login/login.ts';
import { parseTrustedProxies } from '../http/proxies.ts';
import { brandSettings } from './branding.ts';
import { checkEntraNeeds, entraSettings } from './entra-settings.ts';
import { addressSettings } from './issuer-settings.ts';
import { checkLdapNeeds, ldapSettings } from './ldap-settings.ts';
import { mobileIdSettings, signatureSettings } from './mobileid-settings.ts';
import { checkNoticePairs, noticeSettings, readerSettings } from './notice-settings.ts';
import { checked, oneOf, onOrOff, wholeNumber } from './setting-fields.ts';
import { storeSettings } from './settings.ts';

export const serverSettings = mobileIdSettings
  .safeExtend({
    ...addressSettings.shape,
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
    ...readerSettings.shape,
    ...noticeSettings.shape,
    ...ldapSettings.shape,
    ...entraSettings.shape,
    SCIM_PHONE_TYPE: z.string().toLowerCase().default('mobile'),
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
  })
  .superRefine(checkNoticePairs, { when: () => true })
  .superRefine(checkLdapNeeds, { when: () => true })
  .superRefine(checkEntraNeeds, { when: () => true });

export type ServerSettings = z.output<typeof serverSettings>;
