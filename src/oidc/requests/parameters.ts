import { type Configuration, errors, type KoaContextWithOIDC } from 'oidc-provider';
import { z } from 'zod';
import { LANGUAGES } from '../../basics/language.ts';
import type { Client } from '../../directory/clients/clients.ts';
import type { Login } from '../../login/login.ts';
import { phoneText, readDtbd } from '../../login/phone/phone-text.ts';
import { newCode, newReference } from '../../login/phone/reference.ts';
import { ContractError } from '../../login/rules/contract.ts';
import { demandsOf } from '../../login/rules/demands.ts';
import { readLoginHint } from '../../login/rules/login-hint.ts';
import { WishError, type Wishes } from '../../login/rules/wishes.ts';
import { entryOf } from '../clients/clients.ts';
import { checkSignedRequest } from '../clients/fapi.ts';
import { levelAskedFor } from './acr.ts';
import { refuseHopeless } from './hopeless.ts';
import { signedRequestId } from './one-code.ts';

const MAX_PARAMETER_LENGTH = 8000;
const text = z.string().optional();

export const parameters = z.object({
  client_id: text,
  redirect_uri: text,
  scope: text,
  ui_locales: text,
  acr_values: text,
  max_age: text,
  login_hint: text,
  id_token_hint: text,
  dtbd: text,
  binding_message: text,
  // Ours, whatever a request says. As parameters, they last through every page of every flow.
  mid_vouched_hint: text,
  mid_signed_text: text,
});

export type Parameters = z.output<typeof parameters>;

export function scopesOf({ scope }: Parameters): string[] {
  return scope?.split(' ') ?? [];
}

export function wishesOf(asked: Parameters): Wishes {
  return {
    ...levelAskedFor(asked.acr_values),
    ...readLoginHint(asked.login_hint),
    hintsVouched: asked.mid_vouched_hint !== undefined,
    location: scopesOf(asked).includes('mid_location'),
    signature: scopesOf(asked).includes('mid_cms'),
    dtbd: asked.dtbd === undefined ? undefined : readDtbd(asked.dtbd),
    bindingMessage: asked.binding_message,
  };
}

/** Runs for every request, after the library's own checks. What cannot be served is refused here, not on the page. */
export function extraParameters(login: Login): Configuration['extraParams'] {
  return {
    mid_vouched_hint(context, _given, client) {
      setParameter(
        context,
        'mid_vouched_hint',
        isFromTheClient(context, entryOf(client), 'login_hint') ? 'yes' : undefined,
      );
    },
    mid_signed_text(context) {
      const { signed, claims } = requestObjects.get(context) ?? {};
      setParameter(
        context,
        'mid_signed_text',
        signed && claims?.['dtbd'] ? signedRequestId(claims) : undefined,
      );
    },
    dtbd(context, dtbd, client) {
      const entry = entryOf(client);
      checkLengths(context);
      restoreOfflineAccess(context, entry);
      restoreMaxAge(context);
      refuseHopeless(context);
      if (dtbd !== undefined) checkOriginOfDtbd(context, entry);
      const wishes = refusing('invalid_request', () => wishesOf(withDefaultAcr(context, entry)));
      refusing('unmet_authentication_requirements', () => checkDemands(login, entry, wishes));
      if (dtbd !== undefined && wishes.bindingMessage !== undefined) {
        throw new errors.InvalidRequest('send either dtbd or binding_message');
      }
      if (dtbd === undefined && wishes.bindingMessage === undefined) return;
      const parts = {
        prefix: login.rules.prefix,
        application: entry.name,
        reference: newReference(),
        code: entry.numberMatching ? newCode() : undefined,
      };
      // The person can still change the language.
      refusing(dtbd === undefined ? 'invalid_binding_message' : 'invalid_request', () => {
        for (const language of LANGUAGES) phoneText({ ...parts, language }, wishes);
      });
    },
  };
}

/** A pushed request gets the default only when it is opened, since a request without `openid` may not name a level. */
function withDefaultAcr(context: KoaContextWithOIDC, { defaultAcr }: Client): Parameters {
  const asked = parameters.parse(context.oidc.params);
  if (!defaultAcr || asked.acr_values?.trim()) return asked;
  if (context.oidc.route !== 'pushed_authorization_request') setParameter(context, 'acr_values', defaultAcr);
  return { ...asked, acr_values: defaultAcr };
}

function checkDemands({ rules, log }: Login, client: Client, wishes: Wishes): void {
  try {
    demandsOf(client, rules, wishes);
  } catch (error) {
    if (error instanceof ContractError)
      log.warn({ client: client.id, cause: error.message }, 'The Mobile ID contract cannot meet a request');
    throw error;
  }
}

/** They are stored for anyone who asks. */
function checkLengths({ oidc }: KoaContextWithOIDC): void {
  for (const [name, value] of Object.entries(oidc.params ?? {})) {
    if (typeof value === 'string' && value.length > MAX_PARAMETER_LENGTH) {
      throw new errors.InvalidRequest(`${name} is longer than ${MAX_PARAMETER_LENGTH} characters`);
    }
  }
}

function setParameter(
  { oidc: { params } }: KoaContextWithOIDC,
  name: keyof Parameters,
  value?: string,
): void {
  if (params) params[name] = value;
}

/** Anyone can edit a URL, and anyone can push a request in a public client's name. */
function isFromTheClient({ oidc }: KoaContextWithOIDC, client: Client, name: keyof Parameters): boolean {
  const pushedWithCredentials = oidc.route === 'pushed_authorization_request' && !client.public;
  return pushedWithCredentials || (oidc.trusted?.includes(name) ?? false);
}

function checkOriginOfDtbd(context: KoaContextWithOIDC, client: Client): void {
  if (!client.allowDtbd) throw new errors.InvalidRequest('this client may not use dtbd');
  if (!isFromTheClient(context, client, 'dtbd')) {
    throw new errors.InvalidRequest(
      'dtbd must come through PAR by a confidential client, or in a signed request',
    );
  }
}

/** The library keeps a pushed request as an unsigned one. */
const requestObjects = new WeakMap<
  KoaContextWithOIDC,
  { claims: Record<string, unknown>; signed: boolean }
>();

export function checkRequestObject(
  context: KoaContextWithOIDC,
  claims: Record<string, unknown>,
  header: Record<string, unknown>,
): void {
  // Otherwise we would have to remember a signed payment for good. CIBA asks for the other three.
  const required =
    context.oidc.route === 'backchannel_authentication' ? ['exp', 'iat', 'nbf', 'jti'] : ['exp'];
  const missing = required.find((name) => claims[name] === undefined);
  if (missing) throw new errors.InvalidRequestObject(`Request Object is missing the '${missing}' claim`);
  checkSignedRequest(context, claims, header);
  requestObjects.set(context, { claims, signed: header['alg'] !== 'none' });
}

/** The library drops it without `prompt=consent`. Where consent is needed, our policy asks for it anyway. */
function restoreOfflineAccess(context: KoaContextWithOIDC, client: Client): void {
  const { params, body } = context.oidc;
  const asked = (requestObjects.get(context)?.claims ?? body ?? context.query)['scope'];
  const kept = scopesOf(parameters.parse(params));
  const dropped =
    typeof asked === 'string' &&
    asked.split(' ').includes('offline_access') &&
    !kept.includes('offline_access');
  if (params && dropped && client.scopes.includes('offline_access'))
    params['scope'] = [...kept, 'offline_access'].join(' ');
}

/** The library turns a `max_age` of 0 into `prompt=login`, which its device flow then drops. */
function restoreMaxAge({ oidc: { route, params } }: KoaContextWithOIDC): void {
  if (route === 'device_authorization' && params?.['prompt'] === 'login') params['max_age'] = '0';
}

function refusing<Result>(code: string, check: () => Result): Result {
  try {
    return check();
  } catch (error) {
    throw error instanceof WishError ? new errors.CustomOIDCProviderError(code, error.message) : error;
  }
}
