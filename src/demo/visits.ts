import { randomUUID } from 'node:crypto';
import type { Context } from 'koa';
import type * as oidc from 'openid-client';

const COOKIE = 'sample_visit';
const MAX_VISITS = 1000;

export type Tokens = oidc.TokenEndpointResponse & oidc.TokenEndpointResponseHelpers;

export interface SignIn {
  claims: oidc.IDToken;
  idToken: string;
}

/** How the last thing that was tried ended. */
export interface Outcome {
  title: string;
  error?: string;
  details?: Record<string, string>;
}

/** A trip to the provider, and what to make of its tokens. */
export interface Errand {
  parameters: Record<string, string>;
  failure: string;
  accept(tokens: Tokens): Outcome | undefined | Promise<Outcome>;
}

/** What a real application would keep in its session. */
export interface Visit {
  /** By their `state`. */
  pending: Map<string, { verifier: string; nonce: string; errand: Errand }>;
  signIn?: SignIn;
  /** A CIBA request under way. */
  call?: { id: string; message: string };
  outcome?: Outcome;
}

export function visits(): (context: Context) => Visit {
  const byId = new Map<string, Visit>();
  return (context) => {
    const known = byId.get(context.cookies.get(COOKIE) ?? '');
    if (known) return known;
    const [oldest] = byId.keys();
    if (oldest && byId.size >= MAX_VISITS) byId.delete(oldest);
    const [id, visit] = [randomUUID(), { pending: new Map() }];
    byId.set(id, visit);
    context.cookies.set(COOKIE, id, { sameSite: 'lax' });
    return visit;
  };
}

export function signInOf(tokens: Tokens): SignIn {
  const claims = tokens.claims();
  if (!claims || !tokens.id_token) throw new Error('There is no ID token');
  return { claims, idToken: tokens.id_token };
}

/** Whatever a request names, the application has to look at who confirmed it. */
export function samePerson(earlier: SignIn, tokens: Tokens): SignIn {
  const signIn = signInOf(tokens);
  if (signIn.claims.sub !== earlier.claims.sub) throw new Error('Someone else confirmed');
  return signIn;
}

export function numberOf({ claims }: SignIn): string {
  const number = claims['phone_number'];
  if (typeof number !== 'string') throw new Error('The ID token has no phone number');
  return number;
}
