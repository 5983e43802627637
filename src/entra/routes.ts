import { Router, type RouterContext } from '@koa/router';
import type { Context } from 'koa';
import { canBeServed } from '../login/rules/demands.ts';
import { showEnded } from '../login/web/ended-page.ts';
import { type Dependencies, pageFor, startFromForm } from '../login/web/form-start.ts';
import { readForm } from '../pages/form.ts';
import { seeOther } from '../pages/see-other.ts';
import { showWayBack } from './answer.ts';
import { addressesOf, type Entra, ENTRA_WAITS_MS } from './entra.ts';
import { acceptHint } from './hint.ts';
import { interactionOf, wayBackOf } from './interactions.ts';
import { publishedKeys, signAnswer } from './our-keys.ts';
import { findPending, keepPending, type Stored, takePending, uidInCookie } from './pending.ts';
import { confirmUser, userOf } from './person.ts';
import { EntraRefusal, turnAway } from './refusals.ts';
import { ACR_VALUES, levelFor, readRequest, senderOf } from './request.ts';
import { TheirKeys } from './their-keys.ts';

export function entraRoutes(entra: Entra, doors: Dependencies): Router {
  const keys = new TheirKeys(entra.tenant, entra.login.clock);
  const paths = addressesOf('');
  const router = new Router();
  router.get(paths.discovery, (context) => {
    context.body = discoveryOf(entra);
  });
  router.get(paths.keys, async (context) => {
    context.body = await publishedKeys(entra.login);
  });
  // Entra is reported to probe it like this.
  router.get(paths.authorization, (context) => entra.pages.problem(context, 'not_found', 200));
  router.post(paths.authorization, async (context) => {
    const form = await readForm(context);
    try {
      const uid = await accept(entra, keys, context, form);
      seeOther(context, `${entra.pages.site.basePath}/interaction/${uid}/entra/start`);
    } catch (error) {
      if (!(error instanceof EntraRefusal)) throw error;
      await turnAway(entra, context, error, senderOf(entra.tenant, form));
    }
  });
  router.get('/interaction/:uid/entra/start', (context) => begin(doors, entra, context));
  router.get('/interaction/:uid/entra', (context) => answer(entra, context));
  return router;
}

function discoveryOf({ issuer }: Entra): object {
  const addresses = addressesOf(issuer);
  return {
    issuer: addresses.issuer,
    authorization_endpoint: addresses.authorization,
    jwks_uri: addresses.keys,
    scopes_supported: ['openid'],
    response_types_supported: ['id_token'],
    response_modes_supported: ['form_post'],
    grant_types_supported: ['implicit'],
    subject_types_supported: ['public'],
    id_token_signing_alg_values_supported: ['RS256'],
    claim_types_supported: ['normal'],
    claims_parameter_supported: true,
    acr_values_supported: ACR_VALUES,
  };
}

/** Checks all that can be known before a phone rings, and gives the request's uid. */
async function accept(
  entra: Entra,
  keys: TheirKeys,
  context: Context,
  form: URLSearchParams,
): Promise<string> {
  const { tenant, login } = entra;
  const request = readRequest(tenant, form);
  const hint = await acceptHint(entra, keys, request.hint);
  const acr = levelFor(request);
  const user = await userOf(entra, hint);
  if (!canBeServed(tenant.client, login.rules, {}))
    throw new EntraRefusal('unavailable', 'Our contract lacks what the ENTRA_ settings demand. Run doctor.');
  const { clientId, nonce, state } = request;
  const { requestId } = senderOf(tenant, form);
  login.log.info({ entraRequestId: requestId, sub: user.id }, 'Entra ID asks for a second factor');
  const person = {
    userId: user.id,
    oid: hint.oid,
    byUsername: user.externalId !== hint.oid,
    name: hint.preferred_username ?? hint.name ?? user.username ?? '',
  };
  const endsAt = login.clock().getTime() + ENTRA_WAITS_MS;
  return keepPending(entra, context, {
    ...person,
    sub: hint.sub,
    clientId,
    nonce,
    state,
    acr,
    requestId,
    endsAt,
  });
}

async function pendingOf(entra: Entra, context: RouterContext): Promise<Stored | undefined> {
  const uid = uidInCookie(entra, context);
  return uid !== undefined && uid === context.params['uid'] ? findPending(entra, uid) : undefined;
}

/**
 * The person has just chosen us at Entra, so the phone rings at once, unless our form has something to ask. Not in Entra's
 * post, which comes from another site and so without the mark of a known browser.
 */
async function begin(doors: Dependencies, entra: Entra, context: RouterContext): Promise<void> {
  const { store, rules, clock } = entra.login;
  const stored = await pendingOf(entra, context);
  const interaction = stored && (await interactionOf(entra, stored));
  if (!stored || !interaction?.person) return showEnded(entra.pages, context, wayBackOf(entra, stored));
  const page = pageFor(doors, context, interaction, async () => wayBackOf(entra, stored));
  const invitation = await store.invitations.of(stored.userId);
  // A request on the phone would be in the way of the one for their code.
  const mayActivate = interaction.person.needsCode || (invitation && invitation.expiresAt > clock());
  const asksFirst = mayActivate || rules.termsUrl !== undefined || page.offersApp();
  if (asksFirst || page.isPastLogin() || (await store.attempts.latestOf(interaction.uid)))
    return page.reload();
  const form = new URLSearchParams();
  const started = await startFromForm(doors, page, form, { msisdn: interaction.person.msisdn });
  if (started === 'too_late') return page.showTooLate();
  return typeof started === 'string' ? page.showTurnedAway(form, started) : page.reload();
}

/** Entra gets one answer: the token if the phone has confirmed in time, and otherwise an error. */
async function answer(entra: Entra, context: RouterContext): Promise<void> {
  const { store, clock } = entra.login;
  const stored = await pendingOf(entra, context);
  if (!stored) return showEnded(entra.pages, context, {});
  const { result, state, requestId, endsAt } = stored;
  const proof = typeof result === 'object' && clock().getTime() < endsAt ? result : undefined;
  const outcome = await store.finishing.transaction(async (transaction) => {
    if (!(await takePending(transaction, stored))) return 'answered';
    return proof ? ((await confirmUser(entra, transaction, proof, stored)) ?? 'confirmed') : 'denied';
  });
  if (outcome === 'answered') return showEnded(entra.pages, context, {});
  if (outcome instanceof EntraRefusal)
    return turnAway(entra, context, outcome, { wayBack: { state }, requestId });
  return showWayBack(
    entra,
    context,
    outcome === 'confirmed'
      ? { id_token: await signAnswer(entra, stored), state }
      : { error: 'access_denied', state },
  );
}
