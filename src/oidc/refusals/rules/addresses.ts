import { IGNORED_RETURN, NO_ENDPOINT } from '../faults.ts';
import { redactedAddress } from '../redact.ts';
import type { Explanation, Facts, Rule } from '../refusal.ts';

const ONLY_IF_KNOWN = "Register only an address that the application's owner has given you.";

function sentAs(name: string, facts: Facts): string | undefined {
  return (
    facts
      .parameter(name)
      .slice(0, 3)
      .map((address) => redactedAddress(address, facts))
      .join(' ') || undefined
  );
}

/** A request names an address that the client does not have. */
export const ADDRESSES: Rule[] = [
  (facts) =>
    facts.error === 'invalid_redirect_uri' &&
    facts.text.startsWith('redirect_uri did not match') && {
      kind: 'redirect_uri',
      cause: 'The redirect URI is not registered.',
      sent: sentAs('redirect_uri', facts),
      advice: `It must match letter for letter, with its query. ${ONLY_IF_KNOWN}`,
      option: '--redirect-uri',
    },
  ({ text, client }) =>
    text.includes('response_type is not allowed for this client') &&
    client?.redirectUris.length === 0 && {
      kind: 'no_redirect_uri',
      cause: 'The client has no redirect URI, so no browser can sign in to it.',
      advice: ONLY_IF_KNOWN,
      option: '--redirect-uri',
    },
  (facts) =>
    facts.text.includes('post_logout_redirect_uri not registered') && {
      kind: 'post_logout_redirect_uri',
      cause: 'The address to return to after signing out is not registered.',
      sent: sentAs('post_logout_redirect_uri', facts),
      advice: ONLY_IF_KNOWN,
      option: '--post-logout-redirect-uri',
    },
  ({ error }) =>
    error === IGNORED_RETURN && {
      kind: 'logout_without_client',
      cause: 'post_logout_redirect_uri was ignored, since the request names no client.',
      advice: 'Have the application send id_token_hint or client_id.',
    },
  (facts) =>
    /^origin .* not allowed for client/s.test(facts.text) && {
      kind: 'origin',
      cause: 'A page called from an origin that is not registered (CORS).',
      sent: redactedAddress(facts.origin, facts),
      advice: ONLY_IF_KNOWN,
      option: '--cors-origin',
    },
  (facts) => facts.error === 'invalid_target' && refusedApi(facts),
  (facts) =>
    facts.error === NO_ENDPOINT && {
      kind: 'endpoint',
      cause: 'No endpoint takes this method at this path.',
      sent: redactedAddress(facts.path, facts),
      advice: "Have the application use discovery, or copy the endpoints from the client's page.",
    },
];

function refusedApi(facts: Facts): Explanation | undefined {
  const { text, client, parameter } = facts;
  const sent = sentAs('resource', facts);
  if (text.includes('no API is registered'))
    return {
      kind: 'unknown_api',
      cause: 'The client may call this API, but no client is that API.',
      sent,
      advice: 'Add the API as a client of its own.',
      option: '--resource',
    };
  if (text.includes('no --group of that API'))
    return { kind: 'api_group', cause: "The user is in none of the API's groups.", sent };
  if (text.includes('may call no API'))
    return { kind: 'no_api', cause: 'The client has no API that it may call.', option: '--api' };
  if (!text.includes('--api') && parameter('resource').every((api) => client?.apis.includes(api)))
    return undefined;
  return {
    kind: 'api',
    cause: 'The client may not call this API.',
    sent,
    advice: ONLY_IF_KNOWN,
    option: '--api',
  };
}
