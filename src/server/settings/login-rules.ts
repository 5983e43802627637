import type { LoginRules } from '../../login/login.ts';
import type { LiveCredentials } from '../credentials/live-credentials.ts';
import { sourceOf } from './environment.ts';
import { contractOf } from './mobileid-settings.ts';
import type { ServerSettings } from './server-settings.ts';

/** Swisscom's suggestion. An operator's own interval holds throughout. */
const SUGGESTED_POLL_MS = 5000;

/** The roots are looked up at each use, since their files may change while the server runs. */
export function loginRules(settings: ServerSettings, credentials: LiveCredentials): LoginRules {
  return {
    enrollment: settings.ENROLLMENT,
    consoleNumberMatching: settings.CONSOLE_NUMBER_MATCHING,
    prefix: settings.MID_PREFIX,
    get trust() {
      return credentials.settings.MID_TRUST;
    },
    allowSha1: settings.MID_ALLOW_SHA1,
    pinning: settings.MID_PINNING,
    mode: settings.MID_MODE,
    ...contractOf(settings),
    app2app: settings.MID_APP2APP,
    termsUrl: settings.MID_AUTO_ACTIVATION ? settings.MID_TERMS_URL : undefined,
    firstPollMs: settings.MID_FIRST_POLL_MS,
    pollMs: settings.MID_POLL_MS,
    slowestPollMs: sourceOf(settings)['MID_POLL_MS']?.trim() ? settings.MID_POLL_MS : SUGGESTED_POLL_MS,
    limitWaiting: settings.LIMIT_WAITING,
    limitPerNumber: settings.LIMIT_PER_NUMBER,
    signaturesPerHour: settings.LIMIT_SIGNATURES_PER_HOUR,
    limitPerAddress: settings.LIMIT_PER_ADDRESS,
  };
}
