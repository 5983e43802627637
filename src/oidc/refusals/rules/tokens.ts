import { FOREIGN_TOKEN } from '../faults.ts';
import { redactedAddress } from '../redact.ts';
import type { Facts, Rule } from '../refusal.ts';

/** Only the commit says this much and no more: another request used or ended the same thing at that moment. */
const LOST_RACE = /^grant request is invalid$/;

const isRefresh = ({ parameter }: Facts): boolean => parameter('grant_type')[0] === 'refresh_token';

/** A code or token is no good. */
export const TOKENS: Rule[] = [
  (facts) =>
    isRefresh(facts) &&
    (/already (?:used|consumed)/.test(facts.text) || LOST_RACE.test(facts.text)) && {
      kind: 'refresh_reused',
      cause: LOST_RACE.test(facts.text)
        ? 'Another request used or ended the refresh token at the same moment.'
        : 'The refresh token was used before.',
      advice: 'A retry or a second tab does that, and so does a thief. The person has to sign in again.',
      option: '--refresh-grace',
    },
  ({ text }) =>
    (/already consumed/.test(text) || LOST_RACE.test(text)) && {
      kind: 'code_reused',
      cause: LOST_RACE.test(text)
        ? 'Another request used or ended the code at the same moment.'
        : 'The code was used before.',
      advice: 'Look for a callback that runs twice.',
    },
  ({ text }) =>
    /code_verifier (?:must be provided|does not match)/.test(text) && {
      kind: 'verifier',
      cause: "The code_verifier is missing, or does not match the login's code_challenge.",
      advice: 'The application has to keep it from the start of the login until the callback.',
    },
  (facts) =>
    facts.text.includes('code redirect_uri mismatch') && {
      kind: 'code_redirect_uri',
      cause: 'The redirect URI differs from the one that the login began with.',
      sent: redactedAddress(facts.parameter('redirect_uri')[0] ?? '', facts),
      advice: 'Behind a proxy, the application may not know its own public address.',
    },
  (facts) =>
    facts.text.includes('account not found') && {
      kind: 'account',
      cause: `The user was disabled, removed or signed out, or is in none of the client's groups${isRefresh(facts) ? ', or the login is older than REFRESH_TOKEN_DAYS' : ''}.`,
    },
  ({ text }) =>
    /client mismatch/.test(text) && {
      kind: 'other_client',
      cause: 'The code or token was given to another client.',
    },
  ({ error, text }) => {
    const [, what] =
      /(authorization code|(?:refresh|access) token|device code|grant) (?:not found|is expired)/.exec(text) ??
      [];
    if (!what || (error !== 'invalid_grant' && error !== 'invalid_token')) return false;
    return {
      kind: 'gone',
      cause:
        what === 'grant'
          ? 'The login behind this token has expired, or was ended by a logout, a revocation or a reused token.'
          : `The ${what} is unknown, has expired or was revoked.`,
    };
  },
  ({ error, endpoint }) =>
    error === FOREIGN_TOKEN && {
      kind: 'foreign_token',
      ...(endpoint === 'revocation'
        ? { cause: 'The token was given to another client, so it was not revoked.' }
        : {
            cause:
              'The token was called inactive: it is not meant for this client, or its user has lost access.',
            advice: "Besides a token's own client, only the API that it is for may introspect it.",
            option: '--resource',
          }),
    },
];
