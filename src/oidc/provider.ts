import type { Logger } from 'pino';
import { type Configuration, errors, Provider } from 'oidc-provider';
import type { LoginRules } from '../login/login.ts';
import type { Pages } from '../login/pages.ts';
import type { Clock } from '../mobileid/clock.ts';
import { LANGUAGES } from '../mobileid/language.ts';
import { OidcAdapter } from '../store/oidc-adapter.ts';
import type { Store } from '../store/store.ts';
import { accountFinder, ACR_VALUES, CLAIMS_BY_SCOPE } from './claims.ts';
import { clientAdapter, clientFinder, compareSecretsByHash, entryOf, EXTRA_METADATA } from './clients.ts';
import { grantRequestedScopes, loginPolicy } from './policy.ts';
import { loadSigningKeys } from './signing-keys.ts';

const CODE_SECONDS = 60;
const TOKEN_SECONDS = 10 * 60;
export const INTERACTION_SECONDS = 30 * 60;

export interface ProviderOptions {
  issuer: string;
  sessionSeconds: number;
  rules: LoginRules;
  store: Store;
  pages: Pages;
  clock: Clock;
  log: Logger;
}

export async function createProvider(options: ProviderOptions): Promise<Provider> {
  const { issuer, store, pages, clock, log } = options;
  const findClientRow = clientFinder(store, issuer);
  const provider = new Provider(issuer, {
    adapter: (model) =>
      model === 'Client' ? clientAdapter(findClientRow) : new OidcAdapter(model, store.oidcRecords, clock),
    jwks: await loadSigningKeys(store, clock),
    cookies: cookies(options),
    ttl: lifetimes(options),

    responseTypes: ['code'],
    pkce: { required: (_context, client) => entryOf(client).requirePkce },
    clientAuthMethods: ['client_secret_basic', 'client_secret_post', 'none'],
    extraClientMetadata: { properties: EXTRA_METADATA },
    clientBasedCORS: (_context, origin, client) =>
      client.clientAuthMethod === 'none' &&
      origin !== 'null' &&
      (client.redirectUris ?? []).some((uri) => new URL(uri).origin === origin),
    enabledJWA: { idTokenSigningAlgValues: ['RS256'] },
    features: {
      devInteractions: { enabled: false },
      dPoP: { enabled: false },
      pushedAuthorizationRequests: { enabled: false },
      resourceIndicators: { enabled: false },
      rpInitiatedLogout: { enabled: false },
    },

    scopes: ['openid'],
    claims: CLAIMS_BY_SCOPE,
    acrValues: ACR_VALUES,
    // Many clients never call userinfo, so a scope's claims go into the ID token too.
    conformIdTokenClaims: false,
    findAccount: accountFinder(store),
    loadExistingGrant: grantRequestedScopes,

    interactions: {
      policy: loginPolicy(options),
      url: (_context, interaction) => `${pages.site.basePath}/interaction/${interaction.uid}`,
    },
    discovery: { ui_locales_supported: [...LANGUAGES] },
    renderError: errorPage(pages),
  });
  // server/edge.ts has replaced the forwarded headers with ones that can be believed.
  provider.proxy = true;
  compareSecretsByHash(provider, store);
  provider.on('server_error', (_context, error) => log.error({ err: error }, 'A request failed'));
  provider.use(async (context, next) => {
    await next();
    if (context.status === 404 && !context.body) pages.problem(context, 'not_found', 404);
  });
  return provider;
}

function cookies({ issuer, store, pages }: ProviderOptions): Configuration['cookies'] {
  const path = pages.site.basePath || '/';
  // The prefix keeps a neighbouring subdomain from planting its own sign-in. Browsers allow it on the root path only.
  const prefix = issuer.startsWith('https:') && path === '/' ? '__Host-' : '';
  return {
    keys: [store.vault.cookieKey],
    names: { session: `${prefix}mid_session`, interaction: 'mid_interaction', resume: 'mid_resume' },
    long: { httpOnly: true, sameSite: 'lax', path },
  };
}

function lifetimes({ sessionSeconds, clock }: ProviderOptions): Configuration['ttl'] {
  return {
    AuthorizationCode: CODE_SECONDS,
    AccessToken: TOKEN_SECONDS,
    IdToken: TOKEN_SECONDS,
    Interaction: INTERACTION_SECONDS,
    Grant: sessionSeconds + TOKEN_SECONDS,
    // Counted from the confirmation on the phone, so that use never extends it. The policy enforces the exact end.
    Session: (_context, { loginTs }) =>
      loginTs === undefined
        ? INTERACTION_SECONDS
        : Math.max(CODE_SECONDS, Math.floor(loginTs + sessionSeconds - clock().getTime() / 1000)),
  };
}

function errorPage(pages: Pages): Configuration['renderError'] {
  return (context, out, error) => {
    const uiLocales = [context.query['ui_locales'] ?? []].flat().join(' ');
    if (error instanceof errors.SessionNotFound) return pages.problem(context, 'expired', 400, { uiLocales });
    if (context.status >= 500) return pages.problem(context, 'server_error', context.status, { uiLocales });
    const detail = [out.error, out.error_description].filter(Boolean).join(': ');
    return pages.problem(context, 'bad_request', context.status, { detail, uiLocales });
  };
}
