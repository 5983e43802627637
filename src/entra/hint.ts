import { compactVerify, decodeProtectedHeader } from 'jose';
import { z } from 'zod';
import { later } from '../basics/clock.ts';
import { type Entra, issuerOf } from './entra.ts';
import { EntraRefusal } from './refusals.ts';
import type { TheirKeys } from './their-keys.ts';

/** How far Entra's clock may differ from ours. */
const SKEW_MS = 60_000;

/** Entra dates its other tokens back by five minutes, and may well do so here. */
const MAX_AGE_MS = 5 * 60_000 + SKEW_MS;

const text = z.string().min(1).max(1000);
/** No `exp`: Entra sends every hint expired. */
const claims = z.object({
  iss: text,
  aud: text.toLowerCase(),
  sub: text,
  tid: text.toLowerCase(),
  oid: z.guid().toLowerCase(),
  iat: z.number(),
  nbf: z.number().optional(),
  preferred_username: text.optional().catch(undefined),
  name: text.optional().catch(undefined),
});

export type Hint = z.output<typeof claims>;

/** Who Entra says has just given their password. Each hint passes once. */
export async function acceptHint({ tenant, login }: Entra, keys: TheirKeys, token: string): Promise<Hint> {
  const hint = await verified(keys, token);
  const now = login.clock();
  const age = now.getTime() - hint.iat * 1000;
  const hasOurIssuer = hint.iss === issuerOf(tenant);
  const hasOurTenantId = hint.tid === tenant.tenantId;
  if (!hasOurIssuer && !hasOurTenantId) refuse('is from another tenant than ENTRA_TENANT_ID');
  if (hint.aud !== tenant.appId) refuse('is for another application than ENTRA_APP_ID');
  if (age >= MAX_AGE_MS) refuse("is more than six minutes old, or this server's clock is ahead");
  if (Math.max(hint.iat, hint.nbf ?? 0) * 1000 > now.getTime() + SKEW_MS)
    refuse("is from the future, or this server's clock is behind");

  // By what is signed, since a signature can be spelled in more than one way.
  const id = `entra ${token.slice(0, token.lastIndexOf('.'))}`;
  const record = { model: 'ReplayDetection', id, payload: {}, expiresAt: later(now, 2 * MAX_AGE_MS) };
  if (!(await login.store.transaction(({ oidcRecords }) => oidcRecords.insert(record))))
    refuse('was used already');
  if (!hasOurIssuer || !hasOurTenantId)
    throw new EntraRefusal('guest', `${describe(hint)} is a guest from another tenant.`);
  return hint;
}

export function describe({ oid, preferred_username: username }: Hint): string {
  return username ? `${username} (${oid})` : oid;
}

async function verified(keys: TheirKeys, token: string): Promise<Hint> {
  let payload: unknown;
  try {
    const { kid } = z
      .object({ kid: z.string(), alg: z.literal('RS256') })
      .parse(decodeProtectedHeader(token));
    const signed = await compactVerify(token, await keys.having(kid), { algorithms: ['RS256'] });
    payload = JSON.parse(Buffer.from(signed.payload).toString());
  } catch (error) {
    if (error instanceof EntraRefusal) throw error;
    refuse("is not signed with one of Entra's keys");
  }
  const { data, error } = claims.safeParse(payload);
  return data ?? refuse(`lacks ${error.issues.map(({ path }) => path.join('.')).join(', ')}`);
}

function refuse(problem: string): never {
  throw new EntraRefusal('invalid_hint', `The id_token_hint ${problem}.`);
}
