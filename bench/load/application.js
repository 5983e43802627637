import { createHash, randomUUID } from 'node:crypto';
import { CLIENT } from './client.js';
import { check, jsonOf, send } from './http.js';

const SCOPE = 'openid phone profile email';
const BASIC = { authorization: `Basic ${btoa(`${CLIENT.id}:${CLIENT.secret}`)}` };

/** Gives the path to send a browser to, and `finish`, which exchanges the code that it comes back with. */
export function authorizationRequest(provider, { offline = false } = {}) {
  const [verifier, state] = [`${randomUUID()}${randomUUID()}`, randomUUID()];
  const query = new URLSearchParams({
    client_id: CLIENT.id,
    redirect_uri: CLIENT.redirectUri,
    response_type: 'code',
    scope: SCOPE,
    state,
    nonce: randomUUID(),
    code_challenge: createHash('sha256').update(verifier).digest('base64url'),
    code_challenge_method: 'S256',
    ...(offline && { scope: `${SCOPE} offline_access`, prompt: 'consent' }),
  });
  return {
    path: `/auth?${query.toString()}`,
    finish(response) {
      const answer = new URLSearchParams(response.leftTo?.split('?')[1]);
      check(answer.has('code') && answer.get('state') === state, 'a code', response);
      return requestTokens(provider, {
        grant_type: 'authorization_code',
        code: answer.get('code'),
        code_verifier: verifier,
        redirect_uri: CLIENT.redirectUri,
      });
    },
  };
}

export async function refresh(provider, { refresh_token }) {
  const tokens = await requestTokens(provider, { grant_type: 'refresh_token', refresh_token });
  if (!tokens.refresh_token || tokens.refresh_token === refresh_token)
    throw new Error('The refresh token was not rotated.');
  return tokens;
}

export async function userinfo(provider, { access_token, sub }) {
  const response = await send(provider, '/me', { authorization: `Bearer ${access_token}` });
  check(jsonOf(response).sub === sub, "the token's user", response);
}

async function requestTokens(provider, form) {
  const response = await send(provider, '/token', BASIC, form);
  const { access_token, refresh_token, id_token } = jsonOf(response);
  check(access_token && id_token, 'tokens', response);
  const { sub, phone_number: number } = JSON.parse(Buffer.from(id_token.split('.')[1], 'base64url'));
  return { access_token, refresh_token, sub, number };
}
