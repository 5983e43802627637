import * as oidc from 'openid-client';

/** An application that uses the provider through openid-client, with every check of that library on. */
export async function connectApplication(
  { issuer, route },
  { id, secret, redirectUri, authentication, metadata },
) {
  const config = await oidc.discovery(
    new URL(issuer),
    id,
    metadata,
    authentication ?? (secret ? oidc.ClientSecretBasic(secret) : oidc.None()),
    {
      execute: [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks],
      [oidc.customFetch]: (url, options) => fetch(route(url), options),
    },
  );
  return {
    id,
    secret,
    redirectUri,
    config,
    /** A parameter set to undefined is left out. `build` makes the URL, for pushed or signed requests. */
    async begin(extra = {}, build = oidc.buildAuthorizationUrl) {
      const verifier = oidc.randomPKCECodeVerifier();
      const all = {
        redirect_uri: redirectUri,
        scope: 'openid phone',
        state: oidc.randomState(),
        nonce: oidc.randomNonce(),
        code_challenge: await oidc.calculatePKCECodeChallenge(verifier),
        code_challenge_method: 'S256',
        ...extra,
      };
      const parameters = Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined));
      const checks = {
        pkceCodeVerifier: all.code_challenge && verifier,
        expectedState: all.state,
        expectedNonce: all.nonce,
      };
      return {
        url: await build(config, parameters),
        verifier,
        finish: (callback, options) =>
          oidc.authorizationCodeGrant(config, callback, checks, undefined, options),
      };
    },
    userinfo: (tokens) => oidc.fetchUserInfo(config, tokens.access_token, tokens.claims().sub),
  };
}
