import { errors, type KoaContextWithOIDC } from 'oidc-provider';

/** What SHA-256 gives in base64url. */
const DIGEST = /^[\w-]{43}$/;

/** The library would find these out only once the phone has rung and the signature is billed. */
export function refuseHopeless({ oidc: { params = {}, requestParamOIDCScopes } }: KoaContextWithOIDC): void {
  if (requestParamOIDCScopes.size === 0)
    throw new errors.InvalidScope('scope names nothing that this client can get: ask for openid', 'openid');
  for (const name of ['code_challenge', 'dpop_jkt']) {
    const value = params[name];
    if (typeof value === 'string' && !DIGEST.test(value))
      throw new errors.InvalidRequest(
        `${name} must be a SHA-256 digest in base64url, which has 43 characters`,
      );
  }
}
