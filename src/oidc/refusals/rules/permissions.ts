import { SCOPES } from '../../../directory/clients/client-options.ts';
import type { Explanation, Facts, Rule } from '../refusal.ts';

const DEVICE_CODE = 'urn:ietf:params:oauth:grant-type:device_code';
const CIBA = 'urn:openid:params:grant-type:ciba';

/** What each grant is called, and the option that gives it to a client. */
const GRANTS = new Map([
  ['authorization_code', ['the code flow', '--redirect-uri']],
  ['refresh_token', ['refresh tokens', '--scope offline_access']],
  ['client_credentials', ['client credentials', '--client-credentials']],
  [DEVICE_CODE, ['the device flow', '--device-flow']],
  [CIBA, ['CIBA', '--ciba']],
]);

/** A request does more, or less, than the client's options say. */
export const PERMISSIONS: Rule[] = [
  ({ text, client }) => {
    if (!text.includes('requires PKCE')) return false;
    const optional = !client?.public && !client?.fapi2;
    return {
      kind: 'pkce',
      cause: 'The request has no PKCE (code_challenge).',
      advice: `Turn PKCE on in the application, with S256. ${optional ? 'Do without only if it cannot send it.' : 'This kind of client cannot do without.'}`,
      option: optional ? '--no-pkce' : undefined,
    };
  },
  ({ text }) =>
    /code_challenge_method must be provided|value of code_challenge_method/.test(text) && {
      kind: 'pkce_method',
      cause: 'The PKCE method is missing, or is not S256.',
      advice: 'Have the application send code_challenge_method=S256.',
    },
  ({ text, scope }) => {
    const known = SCOPES.find((name) => name === scope);
    if (!known || !text.includes('scope is not allowed')) return false;
    return {
      kind: 'scope',
      cause: `The client may not ask for the scope ${known}.`,
      option: `--scope ${known}`,
    };
  },
  ({ text }) =>
    /openid scope|no scope was granted|ask for openid/.test(text) && {
      kind: 'openid',
      cause: 'The scope openid is missing.',
      advice: 'Have the application ask for it. Scopes are separated by spaces.',
    },
  ({ error }) =>
    error === 'unsupported_response_type' && {
      kind: 'response_type',
      cause: 'The request asks for an implicit or hybrid flow, or an unknown one.',
      advice: 'Have the application send response_type=code.',
    },
  grantNotGiven,
  (facts) =>
    facts.text.includes('Pushed Authorization Request must be used') && {
      kind: 'par',
      cause: 'The client must push its requests (PAR), but this one came in the URL.',
      option: unlessFapi(facts, '--no-require-par'),
    },
  ({ text }) =>
    text.includes('Request Object must be used') && {
      kind: 'signed_request',
      cause: 'The client must sign its requests, but this one was not signed.',
      option: '--no-require-signed-request',
    },
  (facts) =>
    facts.text.includes('DPoP proof JWT not provided') && {
      kind: 'dpop',
      cause: 'The request has no DPoP proof.',
      option:
        facts.client?.requireDpop || facts.client?.fapi2 ? unlessFapi(facts, '--no-require-dpop') : undefined,
    },
  ({ text }) =>
    text.includes('may not use dtbd') && {
      kind: 'dtbd',
      cause: 'The client may not have a text of its own signed (dtbd).',
      option: '--allow-dtbd',
    },
  ({ text, client }) =>
    /needs the .*, but only the .* is allowed/.test(text) && {
      kind: 'method',
      cause: `acr_values asks for a method that ${client?.method ? 'the client' : 'MID_METHOD'} rules out.`,
      option: '--method',
    },
  ({ text, client }) =>
    text.includes('needs a location in Switzerland') && {
      kind: 'country',
      cause: 'acr_values asks for a location in Switzerland, which the client rules out.',
      option: client?.refusedCountries.includes('CH') ? '--refused-country' : '--country CH',
    },
];

function grantNotGiven({ error, text, parameter }: Facts): Explanation | undefined {
  const refused =
    error === 'unauthorized_client' || error === 'unsupported_grant_type'
      ? parameter('grant_type')[0]
      : [DEVICE_CODE, CIBA].find((grant) => text.startsWith(`${grant} is not allowed`));
  const [name, option] = GRANTS.get(refused ?? '') ?? [];
  return name ? { kind: 'grant_type', cause: `The client may not use ${name}.`, option } : undefined;
}

function unlessFapi({ client }: Facts, option: string): string {
  return client?.fapi2 ? '--no-fapi2' : option;
}
