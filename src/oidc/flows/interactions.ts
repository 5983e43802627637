import { errors, type InteractionResults, type Provider } from 'oidc-provider';
import { SCOPES } from '../../directory/clients/client-options.ts';
import { rememberConsent } from '../../directory/users/consents.ts';
import type { FindInteraction, OwnsInteraction } from '../../login/interactions.ts';
import type { Login } from '../../login/login.ts';
import { canBeServed } from '../../login/rules/demands.ts';
import { entryOf } from '../clients/clients.ts';
import { Changes, LostRace } from '../records/changes.ts';
import { amrOf } from '../requests/acr.ts';
import { hasGivenItsCode } from '../requests/one-code.ts';
import { parameters, scopesOf, wishesOf } from '../requests/parameters.ts';

export const INTERACTION_COOKIE = 'mid_interaction';

export function interactionFinder(provider: Provider, login: Login): FindInteraction {
  return async (context) => {
    const changes = new Changes(login.store);
    const interaction = await changes
      .during(() => provider.interactionDetails(context.req, context.res))
      .catch((error: unknown) => {
        if (error instanceof errors.SessionNotFound) return undefined;
        throw error;
      });
    if (!interaction) return undefined;
    const asked = parameters.parse(interaction.params);
    const client = await provider.Client.find(asked.client_id ?? '');
    const wishes = wishesOf(asked);
    if (!client || !canBeServed(entryOf(client), login.rules, wishes)) return undefined;
    if (await hasGivenItsCode(login, asked, interaction)) return undefined;

    const scopes = ['openid', ...SCOPES].filter((scope) => scopesOf(asked).includes(scope));
    const setResult = (result: InteractionResults): Promise<unknown> => {
      interaction.result = result;
      return changes.during(() => interaction.persist());
    };
    const finish = async (result: InteractionResults): Promise<void> => {
      await setResult(result);
      await changes.commit().catch(unlessAnotherTabWasFirst);
    };
    return {
      uid: interaction.uid,
      client: entryOf(client),
      wishes,
      scopesToConsent: interaction.prompt.name === 'consent' ? scopes : undefined,
      uiLocales: asked.ui_locales,
      redirectUri: asked.redirect_uri,
      hasResult: interaction.result !== undefined,
      resumeUrl: interaction.returnTo,
      succeed: (redeem) =>
        login.store.finishing
          .transaction(async (transaction) => {
            const authentication = await redeem(transaction);
            if (!authentication) return false;
            const { userId: accountId, at: ts } = authentication;
            // Not remembered: the sign-in also ends with the browser.
            await setResult({
              login: { accountId, ts, amr: amrOf(authentication), remember: false, authentication },
            });
            await changes.writeIn(transaction);
            return true;
          })
          .catch(unlessAnotherTabWasFirst),
      async consent() {
        if (!interaction.session) throw new Error('Consent was asked of nobody');
        const { accountId: userId, uid: signIn } = interaction.session;
        const given = { clientId: client.clientId, scopes };
        await changes.add(async (transaction) => {
          if (
            !(await rememberConsent(
              transaction,
              { userId, signIn, address: context.ip },
              given,
              login.clock(),
            ))
          )
            throw new LostRace('Session', signIn);
        });
        return finish({ ...interaction.lastSubmission, consent: {} });
      },
      deny: () => finish({ error: 'access_denied', error_description: 'The person did not sign in' }),
    };
  };
}

export function interactionOwner(provider: Provider): OwnsInteraction {
  return ({ req, res }, uid) =>
    provider.createContext(req, res).cookies.get(INTERACTION_COOKIE, { signed: true }) === uid;
}

/** Its result stands, or the interaction is over. */
function unlessAnotherTabWasFirst(error: unknown): false {
  if (error instanceof LostRace) return false;
  throw error;
}
