import type { FindInteraction, Interaction, OwnsInteraction, WayBack } from '../login/interactions.ts';
import { canBeServed } from '../login/rules/demands.ts';
import type { Entra } from './entra.ts';
import { findPending, setResult, type Stored, uidInCookie } from './pending.ts';
import { needsCode } from './person.ts';

/** The phone's 80 seconds, and the way back. */
const ATTEMPT_NEEDS_MS = 90_000;

interface Interactions {
  findInteraction: FindInteraction;
  ownsInteraction: OwnsInteraction;
}

/** Lets the login's own pages serve Entra's requests too. */
export function withEntra(entra: Entra, others: Interactions): Interactions {
  return {
    async findInteraction(context) {
      const uid = uidInCookie(entra, context);
      if (uid === undefined) return others.findInteraction(context);
      const stored = await findPending(entra, uid);
      return {
        interaction: stored && (await interactionOf(entra, stored)),
        wayBack: async () => wayBackOf(entra, stored),
      };
    },
    ownsInteraction: (context, uid) =>
      uidInCookie(entra, context) === uid || others.ownsInteraction(context, uid),
  };
}

export function wayBackOf(entra: Entra, stored: Stored | undefined): WayBack {
  return { home: stored && { name: entra.tenant.client.name, url: answerUrl(entra, stored) } };
}

/** Undefined once it cannot go on. */
export async function interactionOf(entra: Entra, stored: Stored): Promise<Interaction | undefined> {
  const { store, clock, rules } = entra.login;
  const { client } = entra.tenant;
  const user = await store.users.get(stored.userId);
  if (!user?.msisdn || clock().getTime() >= stored.endsAt || !canBeServed(client, rules, {}))
    return undefined;
  const { msisdn } = user;
  return {
    uid: stored.uid,
    client,
    // With these, another user's activation code activates only its own user, and signs nobody in.
    wishes: { userId: stored.userId, hints: [{ msisdn }], numberFixed: true },
    person: { name: stored.name, msisdn, needsCode: needsCode(entra, user) },
    outdated: false,
    hasResult: stored.result !== undefined,
    resumeUrl: answerUrl(entra, stored),
    // A second factor is asked for anew each time.
    servingSignIn: async () => undefined,
    askAnew: notHere,
    consent: notHere,
    withTimeForAttempt: async (start) =>
      clock().getTime() + ATTEMPT_NEEDS_MS > stored.endsAt ? 'too_late' : start(async () => {}),
    succeed: (redeem) =>
      store.finishing.transaction(async (transaction) => {
        const authentication = await redeem(transaction);
        return authentication !== undefined && setResult(transaction, stored, authentication);
      }),
    async deny() {
      await store.transaction((transaction) => setResult(transaction, stored, 'denied'));
    },
  };
}

function answerUrl({ pages }: Entra, { uid }: Stored): string {
  return `${pages.site.basePath}/interaction/${uid}/entra`;
}

function notHere(): Promise<never> {
  return Promise.reject(new Error('A request from Entra ID has neither a sign-in nor a consent'));
}
