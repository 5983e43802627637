import { IGNORED_RETURN, NO_ENDPOINT } from '../faults.ts';
import { redactedAddress } from '../redact.ts';
import type { Facts, Rule } from '../refusal.ts';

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
  (facts) => {
    if (facts.error !== 'invalid_target') return false;
    const asked = facts.parameter('resource');
    const foreign = asked.some((api) => !facts.client?.apis.includes(api));
    if (!foreign && (asked.length > 0 || facts.client?.apis.length)) return false;
    return {
      kind: 'api',
      cause: foreign ? 'The client may not call this API.' : 'The client has no API that it may call.',
      sent: sentAs('resource', facts),
      advice: `The API needs a client of its own, with --resource. ${ONLY_IF_KNOWN}`,
      option: '--api',
    };
  },
  ({ error }) =>
    error === NO_ENDPOINT && {
      kind: 'endpoint',
      cause: 'No endpoint takes this method at this path.',
      advice: "Have the application use discovery, or copy the endpoints from the client's page.",
    },
];
