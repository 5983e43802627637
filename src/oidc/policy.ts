import { type Grant, interactionPolicy, type KoaContextWithOIDC } from 'oidc-provider';
import { demandsOf, forcedMethod } from '../login/demands.ts';
import type { LoginRules } from '../login/login.ts';
import type { Clock } from '../mobileid/clock.ts';
import { entryOf } from './clients.ts';

const { Check, base } = interactionPolicy;

interface PolicyOptions {
  sessionSeconds: number;
  rules: LoginRules;
  clock: Clock;
}

/** When a live sign-in is not enough, and the login page is shown. */
export function loginPolicy({ sessionSeconds, rules, clock }: PolicyOptions): interactionPolicy.Prompt[] {
  const policy = base();
  const askAgainIf = (reason: string, holds: (oidc: KoaContextWithOIDC['oidc']) => boolean): void => {
    const check = ({ oidc }: KoaContextWithOIDC): boolean =>
      oidc.session?.accountId !== undefined && holds(oidc);
    policy
      .get('login')
      ?.checks.add(new Check(reason, 'End-User authentication is required', 'login_required', check));
  };
  askAgainIf('account_unavailable', ({ account }) => account === undefined);
  askAgainIf(
    'sign_in_expired',
    ({ session, result }) =>
      !result?.login && clock().getTime() / 1000 >= (session?.loginTs ?? 0) + sessionSeconds,
  );
  askAgainIf('demands_not_met', ({ client, session, result }) => {
    if (!client || result?.login) return false;
    const { profile, location, admin } = demandsOf(entryOf(client), rules);
    const method = forcedMethod(profile);
    // An earlier sign-in says nothing about where the person is now.
    // The console is not opened by a sign-in that was meant for something else.
    return (
      admin === true ||
      location !== undefined ||
      (method !== undefined && !session?.amr?.includes(`mid_${method}`))
    );
  });
  // An admin added every client, so nobody is asked for consent. `prompt=consent` stays a valid thing to send.
  policy.get('consent')?.checks.clear();
  return policy;
}

/** Grants the scopes that were asked for. A grant outlives its sign-in, so that no token dies with it early. */
export async function grantRequestedScopes({ oidc }: KoaContextWithOIDC): Promise<Grant | undefined> {
  const { client, session, account, provider } = oidc;
  if (!client || !session || !account) return undefined;
  const grantId = session.grantIdFor(client.clientId);
  const existing = grantId ? await provider.Grant.find(grantId) : undefined;
  const granted = new Set(existing?.getOIDCScope().split(' '));
  const missing = [...oidc.requestParamOIDCScopes].filter((scope) => !granted.has(scope));
  const sinceThisSignIn = existing && !oidc.result?.login && (existing.iat ?? 0) >= (session.loginTs ?? 0);
  if (sinceThisSignIn && missing.length === 0) return existing;

  const grant = existing ?? new provider.Grant({ accountId: account.accountId, clientId: client.clientId });
  if (missing.length > 0) grant.addOIDCScope(missing.join(' '));
  Object.assign(grant, { iat: undefined, exp: undefined });
  await grant.save();
  return grant;
}
