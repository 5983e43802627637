import { BAD_USER_CODE, EXPIRED_PAGE } from '../faults.ts';
import { redactedMessage } from '../redact.ts';
import type { Rule } from '../refusal.ts';

const KEEP_GOING = new Set(['authorization_pending', 'slow_down', 'use_dpop_nonce']);
const NEEDS_A_PAGE = /^(?:login|consent|interaction|account_selection)_required$/;

/** Refusals that no change to the client or the application would prevent. */
export const EVERYDAY: Rule[] = [
  ({ error }) =>
    KEEP_GOING.has(error) && { kind: 'pending', level: 'debug', cause: 'The client is to ask again.' },
  ({ error, parameter }) =>
    NEEDS_A_PAGE.test(error) &&
    parameter('prompt').includes('none') && {
      kind: 'silent',
      level: 'debug',
      cause: 'The person has to see a page, which prompt=none rules out.',
    },
  ({ error }) =>
    error === EXPIRED_PAGE && {
      kind: 'page',
      level: 'info',
      cause: 'The page has expired or was used, or the browser did not send its cookies.',
    },
  ({ error }) =>
    error === BAD_USER_CODE && {
      kind: 'user_code',
      level: 'info',
      cause: "The device's code is unknown, has expired or was used.",
    },
  (facts) =>
    (facts.error === 'access_denied' || facts.error === 'expired_token') &&
    facts.endpoint !== 'CIBA' &&
    !facts.text.includes('scope') && {
      kind: 'person',
      level: 'info',
      cause: `The login did not succeed: ${redactedMessage(facts) || 'no reason is known'}.`,
    },
];
