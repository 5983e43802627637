import { createHash } from 'node:crypto';
import { errors, type Interaction, type KoaContextWithOIDC } from 'oidc-provider';
import { DAY_MS } from '../../basics/clock.ts';
import type { Login } from '../../login/login.ts';
import { Changes, LostRace } from '../records/changes.ts';

// A pushed request gives one code, and so does a signed one with a text to sign, in however many browsers it is opened.

type Parameters = { mid_signed_text?: string };

const MODEL = 'ReplayDetection';
/** A login that began just before its request expired may go on for a while. */
const MARGIN_MS = DAY_MS;
const MAX_SECONDS = 100 * 365 * 86_400;

/** Names a signed request by its claims, since an ECDSA signature can be rewritten without the key. */
export function signedRequestId(claims: Record<string, unknown>): string {
  const digest = createHash('sha256').update(JSON.stringify(claims)).digest('base64url');
  return `${Math.min(Math.ceil(Number(claims['exp'])), MAX_SECONDS)} ${digest}`;
}

/** A pushed request that can no longer be found counts as used. */
export async function hasGivenItsCode(
  { store, clock }: Login,
  { mid_signed_text: signed }: Parameters,
  interaction: Interaction | undefined,
): Promise<boolean> {
  const pushedId = pushedIdOf(interaction);
  if (signed && (await store.oidcRecords.get(MODEL, signed, clock()))) return true;
  if (pushedId === undefined) return false;
  return (await store.oidcRecords.get('PushedAuthorizationRequest', pushedId, clock()))?.consumedAt !== null;
}

/** For the moment before a code is made. The library uses up the pushed request, if it finds it. */
export async function useUpRequest(
  { oidc }: KoaContextWithOIDC,
  login: Login,
  asked: Parameters,
): Promise<void> {
  const interaction = oidc.entities.Interaction;
  if (await hasGivenItsCode(login, asked, interaction)) {
    throw pushedIdOf(interaction) === undefined
      ? new errors.InvalidRequestObject('this request was already used')
      : new errors.InvalidRequestUri('request_uri was already used');
  }
  const { mid_signed_text: id } = asked;
  if (!id) return;
  const expiresAt = new Date(Number.parseInt(id, 10) * 1000 + MARGIN_MS);
  if (expiresAt <= login.clock()) throw new errors.InvalidRequestObject('this request has expired');
  await Changes.current().add(async ({ oidcRecords }) => {
    if (!(await oidcRecords.insert({ model: MODEL, id, payload: {}, expiresAt })))
      throw new LostRace(MODEL, id);
  });
}

export function pushedIdOf(interaction: Interaction | undefined): string | undefined {
  return interaction && 'parJti' in interaction && typeof interaction.parJti === 'string'
    ? interaction.parJti
    : undefined;
}
