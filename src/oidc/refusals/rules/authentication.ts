import { usesSecret } from '../../../directory/clients/client-options.ts';
import { THROTTLED } from '../../clients/throttling.ts';
import { redactedAddress } from '../redact.ts';
import type { Explanation, Facts, Rule } from '../refusal.ts';

/** A client does not prove who it is. */
export const AUTHENTICATION: Rule[] = [
  ({ error, swapped }) =>
    error === 'invalid_client' &&
    swapped && {
      kind: 'swapped',
      cause: 'The application sends its id as the secret, and another text as the id.',
    },
  (facts) =>
    facts.error === 'invalid_client' &&
    facts.text.includes('client not found') && {
      kind: 'unknown_client',
      cause: 'No client has this id.',
      sent: facts.unknownId && redactedAddress(facts.unknownId, facts),
      advice: 'Compare it with "clients list".',
    },
  ({ text }) =>
    text.includes('invalid secret provided') && {
      kind: 'secret',
      cause: 'The secret is wrong, or was retired.',
      advice: 'If the application has lost its secret, make a new one.',
    },
  (facts) =>
    facts.text.includes('does not match the registered client authentication method') && otherMethod(facts),
  ({ error, text }) =>
    error === THROTTLED &&
    !text.includes('overloaded') && {
      kind: 'guesses',
      cause: 'Too many wrong secrets or codes came from that network address, so it has to wait.',
    },
  ({ text, client }) =>
    /JSON Web Key Set/.test(text) && {
      kind: 'keys',
      cause: "The client's public keys could not be fetched or read.",
      option: client?.jwksUri ? '--jwks-uri' : '--jwks',
    },
  ({ text, client }) =>
    /signature verification failed|no (?:valid|applicable) key/.test(text) &&
    !/id_token_hint|DPoP/.test(text) && {
      kind: 'signature',
      cause: "The client's assertion or request is signed with a key that is not registered.",
      option: client?.jwksUri ? '--jwks-uri' : '--jwks',
    },
];

function otherMethod({ client, parameter }: Facts): Explanation | undefined {
  if (!client) return undefined;
  if (client.public) {
    return {
      kind: 'public',
      cause: 'The client is public, but the request came with a secret or an assertion.',
      advice: 'Have the application send its client_id alone, or add the client anew without --public.',
    };
  }
  if (!usesSecret(client)) {
    return {
      kind: 'no_assertion',
      cause: 'The client must prove itself with private_key_jwt, but the request had no assertion.',
      advice: 'Have the application sign a client_assertion.',
      option:
        parameter('client_secret').length > 0
          ? client.fapi2
            ? '--no-fapi2'
            : '--no-private-key-jwt'
          : undefined,
    };
  }
  if (parameter('client_assertion').length > 0) {
    return {
      kind: 'assertion',
      cause: 'The client has a secret, but the request came with an assertion.',
      option: '--private-key-jwt',
    };
  }
  return {
    kind: 'no_secret',
    cause: 'The client is confidential, but the request had no secret.',
    advice:
      'Give the application its secret. One that runs in a browser or on a device has to be added anew, as public.',
    option: '--public',
  };
}
