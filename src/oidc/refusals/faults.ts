import type { Context } from 'koa';
import { errors, type KoaContextWithOIDC } from 'oidc-provider';
import { z } from 'zod';
import type { Fault } from './refusal.ts';

/** A request that no route took has no `oidc`. */
export type AnyContext = Context & Partial<Pick<KoaContextWithOIDC, 'oidc'>>;

/** Our own names, for requests that come to nothing without an error of the protocol. */
export const NO_ENDPOINT = 'no_such_endpoint';
export const FOREIGN_TOKEN = 'foreign_token';
export const IGNORED_RETURN = 'ignored_parameter';
export const BAD_USER_CODE = 'invalid_user_code';
export const EXPIRED_PAGE = 'expired_page';

/** Ours, when asked by the wrong method, and those that libraries assume without discovery. */
const LIKE_AN_ENDPOINT =
  /\/(?:authorize|token|userinfo|introspect(?:ion)?|revo(?:ke|cation)|jwk|request|backchannel|device\/auth|openid-configuration)\/?$/;

const errorBody = z.object({ error: z.string(), error_description: z.string().default('') });
const thrown = z.object({
  error: z.string().default('invalid_request'),
  message: z.string(),
  error_description: z.string().optional(),
  error_detail: z.string().optional(),
  scope: z.string().optional(),
  cause: z.unknown().optional(),
});
const inactive = z.object({ active: z.literal(false) });

export function faultIn(error: unknown): Fault | undefined {
  const { data } = thrown.safeParse(error);
  if (!data) return undefined;
  // A parser's complaint quotes what it read.
  const detail = data.cause instanceof SyntaxError ? undefined : data.error_detail;
  const parts = 'error' in Object(error) ? [data.error_description, detail] : [data.message];
  return {
    error: error instanceof errors.SessionNotFound ? EXPIRED_PAGE : data.error,
    text: [...new Set(parts)].filter(Boolean).join(': '),
    scope: data.scope,
  };
}

/** The answer decides, since a request's commit can still replace what the library said. */
export function faultOf(context: AnyContext, announced: Fault | undefined): Fault | undefined {
  const { status, oidc } = context;
  // The request ran again and was judged then, or its failure has a line of its own.
  if (context.respond === false || status === 307 || status === 500) return undefined;
  if (status < 400) return announced ?? silentFault(context);
  const answer = errorBody.safeParse(context.body).data;
  if (answer && answer.error !== announced?.error)
    return { error: answer.error, text: answer.error_description };
  if (announced) return announced;
  // The library announces nothing when it shows the device's form again.
  if (oidc?.route === 'code_verification' || oidc?.route === 'device_resume')
    return { error: BAD_USER_CODE, text: '' };
  return !oidc && status < 500 && LIKE_AN_ENDPOINT.test(context.path)
    ? { error: NO_ENDPOINT, text: '' }
    : undefined;
}

/** The protocol wants these to look like a success. */
function silentFault({ oidc, body, query }: AnyContext): Fault | undefined {
  if (oidc?.route === 'end_session' && query['post_logout_redirect_uri'] && !oidc.client)
    return { error: IGNORED_RETURN, text: '' };
  if (oidc?.route !== 'revocation' && oidc?.route !== 'introspection') return undefined;
  const { AccessToken, RefreshToken, ClientCredentials } = oidc.entities;
  const token = AccessToken ?? RefreshToken ?? ClientCredentials;
  if (!token || token.clientId === oidc.client?.clientId) return undefined;
  return oidc.route === 'revocation' || inactive.safeParse(body).success
    ? { error: FOREIGN_TOKEN, text: '' }
    : undefined;
}
