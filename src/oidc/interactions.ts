import { errors, type InteractionResults, type Provider } from 'oidc-provider';
import { z } from 'zod';
import type { FindInteraction } from '../login/interactions.ts';
import { acrOf, amrOf } from './claims.ts';
import { entryOf } from './clients.ts';

const parameters = z.object({
  client_id: z.string(),
  redirect_uri: z.string().optional(),
  ui_locales: z.string().optional(),
});

export function interactionFinder(provider: Provider): FindInteraction {
  return async (context) => {
    const interaction = await provider
      .interactionDetails(context.req, context.res)
      .catch((error: unknown) => {
        if (error instanceof errors.SessionNotFound) return undefined;
        throw error;
      });
    if (!interaction) return undefined;
    const asked = parameters.parse(interaction.params);
    const client = await provider.Client.find(asked.client_id);
    if (!client) return undefined;

    const finish = async (result: InteractionResults): Promise<string> => {
      interaction.result = result;
      await interaction.persist();
      return interaction.returnTo;
    };
    return {
      uid: interaction.uid,
      client: entryOf(client),
      uiLocales: asked.ui_locales,
      redirectUri: asked.redirect_uri,
      resumeUrl: interaction.result ? interaction.returnTo : undefined,
      succeed: (authentication) =>
        finish({
          login: {
            accountId: authentication.userId,
            ts: Math.floor(authentication.at.getTime() / 1000),
            acr: acrOf(authentication),
            amr: amrOf(authentication),
            // The sign-in also ends with the browser.
            remember: false,
          },
        }),
      deny: () => finish({ error: 'access_denied', error_description: 'The person did not sign in' }),
    };
  };
}
