import type { Context, Middleware } from 'koa';
import { type Client as OidcClient, errors, type KoaContextWithOIDC } from 'oidc-provider';
import { z } from 'zod';
import type { Clock } from '../../basics/clock.ts';
import { entryOf } from './clients.ts';

// What the FAPI 2.0 security profile demands of a client's signatures. client-metadata.ts requires PAR, DPoP and a key.

type Members = Record<string, unknown>;

const RULED_OUT = 'FAPI 2.0 rules out RS256: sign with PS256 or ES256';
const MAX_AHEAD_SECONDS = 60;
const MAX_REQUEST_SECONDS = 3600;
const header = z.object({ alg: z.string() });

export function isFapi(client: OidcClient | undefined): boolean {
  return client !== undefined && entryOf(client).fapi2;
}

/** Runs for each of such a client's calls but userinfo. */
export function checkAssertion(
  context: KoaContextWithOIDC,
  claims: Members,
  { alg }: Members,
  clock: Clock,
): void {
  if (!isFapi(context.oidc.client)) return;
  if (alg === 'RS256') throw new errors.InvalidClientAuth(RULED_OUT);
  if (claims['aud'] !== context.oidc.issuer)
    throw new errors.InvalidClientAuth(
      'with FAPI 2.0, the audience of a client assertion is the issuer alone',
    );
  if (Number(claims['iat']) > clock().getTime() / 1000 + MAX_AHEAD_SECONDS)
    throw new errors.InvalidClientAuth('the client assertion was issued in the future');
  if (provesWithRs256(context)) throw new errors.InvalidDpopProof(RULED_OUT);
}

export function checkSignedRequest(context: KoaContextWithOIDC, claims: Members, { alg }: Members): void {
  if (!isFapi(context.oidc.client)) return;
  if (alg === 'RS256') throw new errors.InvalidRequestObject(RULED_OUT);
  if (claims['aud'] === undefined || !(Number(claims['exp']) - Number(claims['nbf']) <= MAX_REQUEST_SECONDS))
    throw new errors.InvalidRequestObject(
      'with FAPI 2.0, it needs aud, and nbf at most 60 minutes before exp',
    );
}

/** Userinfo learns of its client only from the token. */
export const checkProofAtUserinfo: Middleware = async (
  context: Context & Partial<Pick<KoaContextWithOIDC, 'oidc'>>,
  next,
) => {
  await next();
  if (context.oidc?.route !== 'userinfo' || !isFapi(context.oidc.client) || !provesWithRs256(context)) return;
  context.status = 401;
  context.set('WWW-Authenticate', 'DPoP error="invalid_dpop_proof", algs="PS256 ES256"');
  context.body = { error: 'invalid_dpop_proof', error_description: RULED_OUT };
};

/** The library refuses a proof that cannot be read. */
function provesWithRs256(context: Pick<Context, 'get'>): boolean {
  const [encoded = ''] = context.get('DPoP').split('.');
  try {
    // Unlike Buffer, it drops a byte-order mark, as the library does.
    return (
      header.parse(JSON.parse(new TextDecoder().decode(Buffer.from(encoded, 'base64url')))).alg === 'RS256'
    );
  } catch {
    return false;
  }
}
