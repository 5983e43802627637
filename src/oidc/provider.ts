import type { Middleware } from 'koa';
import { type Configuration, type JWKS, Provider } from 'oidc-provider';
import { LANGUAGES } from '../basics/language.ts';
import { SCOPES, SIGNING_ALGORITHMS } from '../directory/clients/client-options.ts';
import type { Driver } from '../login/driver/driver.ts';
import type { Login } from '../login/login.ts';
import { readForm } from '../pages/form.ts';
import type { Pages } from '../pages/pages.ts';
import {
  adaptClients,
  allowsOrigin,
  clientAdapter,
  clientFinder,
  entryOf,
  EXTRA_METADATA,
} from './clients/clients.ts';
import { MAX_KEY_SET_BYTES, outgoingFetch } from './clients/outgoing.ts';
import { throttleUserCodes } from './clients/throttling.ts';
import { cibaFeature } from './flows/ciba.ts';
import { INTERACTION_COOKIE } from './flows/interactions.ts';
import { queueLogouts, withoutRetiredHint } from './flows/logout.ts';
import { devicePages, errorPage, logoutPages } from './flows/protocol-pages.ts';
import { requireLibraryParts } from './library-parts.ts';
import { OidcAdapter } from './records/adapter.ts';
import { commitChanges } from './records/commit.ts';
import { ACR_VALUES } from './requests/acr.ts';
import { arrivalsInLine } from './requests/arrivals.ts';
import { checkRequestObject, extraParameters } from './requests/parameters.ts';
import { loadGrant, loginPolicy } from './requests/policy.ts';
import { accountFinder, findAccount, subjectAt } from './tokens/accounts.ts';
import { CLAIMS_BY_SCOPE } from './tokens/claims.ts';
import { type Lifetimes, lifetimes, mayRefresh } from './tokens/lifetimes.ts';
import { keepAuthenticationInSessions, proofIn } from './tokens/proof.ts';

export interface ProviderOptions extends Lifetimes {
  issuer: string;
  login: Login;
  driver: Driver;
  pages: Pages;
}

export function createProvider(options: ProviderOptions, jwks: JWKS): Provider {
  const { issuer, login, pages } = options;
  const { store, clock, log } = login;
  const clients = clientAdapter(clientFinder(login, issuer));
  const findByAuthentication = accountFinder(store);
  const algorithms = [...SIGNING_ALGORITHMS];
  const provider = new Provider(issuer, {
    adapter: (model) => (model === 'Client' ? clients : new OidcAdapter(model, store.oidcRecords, clock)),
    jwks,
    cookies: cookies(options),
    ttl: lifetimes(options, clock),
    features: features(options),
    fetch: outgoingFetch(store),
    fetchResponseBodyLimits: { jwks_uri: MAX_KEY_SET_BYTES },

    responseTypes: ['code'],
    pkce: { required: (_context, client) => entryOf(client).requirePkce },
    rotateRefreshToken: true,
    clientAuthMethods: ['client_secret_basic', 'client_secret_post', 'private_key_jwt', 'none'],
    extraClientMetadata: { properties: EXTRA_METADATA },
    clientBasedCORS: (_context, origin, client) => allowsOrigin(client, origin),
    enabledJWA: {
      idTokenSigningAlgValues: algorithms,
      clientAuthSigningAlgValues: algorithms,
      requestObjectSigningAlgValues: algorithms,
      dPoPSigningAlgValues: algorithms,
    },

    scopes: ['openid', ...SCOPES],
    claims: CLAIMS_BY_SCOPE,
    acrValues: ACR_VALUES,
    extraParams: extraParameters(login),
    // Many clients never call userinfo, so a scope's claims go into the ID token too.
    conformIdTokenClaims: false,
    subjectTypes: ['public', 'pairwise'],
    pairwiseIdentifier: (_context, userId, client) => subjectAt(store.vault, entryOf(client), userId),
    sectorIdentifierUriValidate: () => false,
    findAccount(context, id, token) {
      const refreshing = context.oidc.entities.RefreshToken;
      if (refreshing && !mayRefresh(options, clock, refreshing.authTime ?? 0)) return undefined;
      return findByAuthentication(context, id, token);
    },
    loadExistingGrant: loadGrant,

    interactions: {
      policy: loginPolicy(login, options.sessionSeconds),
      url: ({ query }, { uid }) => `${pages.site.basePath}/interaction/${uid}${languageOf(query['lang'])}`,
    },
    discovery: { ui_locales_supported: [...LANGUAGES] },
    renderError: errorPage(pages),
  });
  // server/http/edge.ts has replaced the forwarded headers with ones that can be believed.
  provider.proxy = true;
  requireLibraryParts(provider);
  adaptClients(provider, login);
  throttleUserCodes(provider, login);
  keepAuthenticationInSessions(provider);
  queueLogouts(provider, login);
  provider.on('server_error', (context, error) =>
    log.error({ err: error, requestId: context.res.getHeader('X-Request-Id') }, 'A request failed'),
  );
  provider.use(pageRequests(pages));
  provider.use(arrivalsInLine(options.driver, pages));
  provider.use(withoutRetiredHint(jwks));
  provider.use(commitChanges(provider, login, pages));
  return provider;
}

function features({ login, driver, pages }: ProviderOptions): Configuration['features'] {
  return {
    devInteractions: { enabled: false },
    resourceIndicators: { enabled: false },
    dPoP: { enabled: true },
    pushedAuthorizationRequests: { enabled: true },
    requestObjects: { enabled: true, assertJwtClaimsAndHeader: checkRequestObject },
    revocation: {
      enabled: true,
      allowedPolicy: (_context, client, token) => token.clientId === client.clientId,
    },
    introspection: {
      enabled: true,
      async allowedPolicy(_context, client, token) {
        if (token.clientId !== client.clientId || !('accountId' in token)) return false;
        return (
          (await findAccount(login.store, entryOf(client), token.accountId, proofIn(token))) !== undefined
        );
      },
    },
    rpInitiatedLogout: logoutPages(pages),
    backchannelLogout: { enabled: true },
    deviceFlow: devicePages(pages),
    ciba: cibaFeature(login, driver),
  };
}

function cookies({ issuer, login, pages }: ProviderOptions): Configuration['cookies'] {
  const path = pages.site.basePath || '/';
  // The prefix keeps a neighbouring subdomain from planting its own sign-in. Browsers allow it on the root path only.
  const prefix = issuer.startsWith('https:') && path === '/' ? '__Host-' : '';
  return {
    keys: [login.store.vault.cookieKey],
    names: { session: `${prefix}mid_session`, interaction: INTERACTION_COOKIE, resume: 'mid_resume' },
    long: { httpOnly: true, sameSite: 'lax', path },
  };
}

/** A language that was chosen on the device flow's pages lasts into the login. */
function languageOf(chosen: unknown): string {
  const language = LANGUAGES.find((code) => code === chosen);
  return language ? `?lang=${language}` : '';
}

function pageRequests(pages: Pages): Middleware {
  return async (context, next) => {
    // Another site's form post comes without our cookies. The redirect that follows has them.
    if (context.method === 'POST' && (context.path === '/auth' || context.path === '/session/end')) {
      context.status = 303;
      return context.redirect(
        `${pages.site.basePath}${context.path}?${(await readForm(context)).toString()}`,
      );
    }
    await next();
    // The library says yes to this whenever CIBA is on.
    if (context.path.startsWith('/.well-known/') && typeof context.body === 'object' && context.body) {
      Object.assign(context.body, { backchannel_user_code_parameter_supported: false });
    }
    if (context.status === 404 && !context.body) pages.problem(context, 'not_found', 404);
  };
}
