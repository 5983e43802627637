import { errors, type InteractionResults, type Provider } from 'oidc-provider';
import { SCOPES } from '../directory/client-options.ts';
import { rememberConsent } from '../directory/consents.ts';
import { canBeServed } from '../login/demands.ts';
import type { FindInteraction } from '../login/interactions.ts';
import type { Login } from '../login/login.ts';
import { amrOf } from './acr.ts';
import { entryOf } from './clients.ts';
import { parameters, scopesOf, wishesOf } from './parameters.ts';

export function interactionFinder(provider: Provider, login: Login): FindInteraction {
  return async (context) => {
    const interaction = await provider
      .interactionDetails(context.req, context.res)
      .catch((error: unknown) => {
        if (error instanceof errors.SessionNotFound) return undefined;
        throw error;
      });
    if (!interaction) return undefined;
    const asked = parameters.parse(interaction.params);
    const client = await provider.Client.find(asked.client_id ?? '');
    const wishes = wishesOf(asked);
    if (!client || !canBeServed(entryOf(client), login.rules, wishes)) return undefined;

    const scopes = ['openid', ...SCOPES].filter((scope) => scopesOf(asked).includes(scope));
    const finish = async (result: InteractionResults): Promise<string> => {
      interaction.result = result;
      await interaction.persist();
      return interaction.returnTo;
    };
    return {
      uid: interaction.uid,
      client: entryOf(client),
      wishes,
      scopesToConsent: interaction.prompt.name === 'consent' ? scopes : undefined,
      uiLocales: asked.ui_locales,
      redirectUri: asked.redirect_uri,
      resumeUrl: interaction.result ? interaction.returnTo : undefined,
      succeed(authentication) {
        const { userId: accountId, at: ts } = authentication;
        // Not remembered: the sign-in also ends with the browser.
        return finish({
          login: { accountId, ts, amr: amrOf(authentication), remember: false, authentication },
        });
      },
      async consent() {
        const userId = interaction.session?.accountId;
        if (!userId) throw new Error('Consent was asked of nobody');
        await rememberConsent(login, userId, { clientId: client.clientId, scopes }, context.ip);
        return finish({ ...interaction.lastSubmission, consent: {} });
      },
      deny: () => finish({ error: 'access_denied', error_description: 'The person did not sign in' }),
    };
  };
}
