import { createHash } from 'node:crypto';
import type { Provider } from 'oidc-provider';
import { CONSOLE_CLIENT_ID } from '../../directory/clients/clients.ts';
import type { ConsoleSignIn } from '../../login/interactions.ts';
import type { Store } from '../../store/store.ts';
import { consoleCallback } from '../clients/clients.ts';
import { Changes, LostRace } from '../records/changes.ts';
import { proofIn } from '../tokens/proof.ts';

export function consoleSignIn(store: Store, currentProvider: () => Provider): ConsoleSignIn {
  return {
    authorizationUrl(state, verifier) {
      const provider = currentProvider();
      const query = new URLSearchParams({
        client_id: CONSOLE_CLIENT_ID,
        redirect_uri: consoleCallback(provider.issuer),
        response_type: 'code',
        scope: 'openid',
        state,
        code_challenge: challengeOf(verifier),
        code_challenge_method: 'S256',
      });
      return `${provider.urlFor('authorization')}?${query.toString()}`;
    },
    async redeem(value, verifier) {
      const changes = new Changes(store, { writeThrough: true });
      const code = await changes.during(() => currentProvider().AuthorizationCode.find(value));
      if (code?.clientId !== CONSOLE_CLIENT_ID || code.codeChallenge !== challengeOf(verifier))
        return undefined;
      try {
        await changes.during(() => code.consume());
        return proofIn(code)?.authentication;
      } catch (error) {
        if (error instanceof LostRace) return undefined;
        throw error;
      }
    },
  };
}

function challengeOf(verifier: string): string {
  return createHash('sha256').update(verifier).digest('base64url');
}
