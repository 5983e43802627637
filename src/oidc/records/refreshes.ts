import type { Context, Middleware } from 'koa';
import type { KoaContextWithOIDC, RefreshToken } from 'oidc-provider';
import { z } from 'zod';
import { type Clock, later } from '../../basics/clock.ts';
import type { Transaction } from '../../store/store.ts';
import { entryOf } from '../clients/clients.ts';
import { Changes, consumingOf, LostRace, savingOf } from './changes.ts';
import { familyOf, SUCCESSOR } from './families.ts';

const MODEL = 'RefreshToken';

/** `jkt` names the DPoP key of the refresh. A confidential client's token is not bound to it. */
const succession = z.object({ successor: z.string(), jkt: z.string().optional() });

/**
 * For the moment before the library looks whether the token was used. A repeat within the grace goes on like one that
 * came at the same instant as the first, and `settleRefreshes` decides on both.
 */
export function admitRepeat({ oidc }: KoaContextWithOIDC, token: RefreshToken, now: Date): void {
  const read = Changes.current().asRead(MODEL, token.jti);
  const graceMs = graceMsOf(oidc);
  if (!read?.consumedAt || graceMs === 0 || now >= later(read.consumedAt, graceMs)) return;
  read.consumedAt = null;
  token.consumed = undefined;
}

/** Adds to the changes of a refresh that the library has granted, before they are stored. */
export function settleRefreshes(clock: Clock): Middleware {
  return async (context: Context & Partial<Pick<KoaContextWithOIDC, 'oidc'>>, next) => {
    await next();
    const { oidc } = context;
    if (oidc?.route !== 'token' || oidc.params?.['grant_type'] !== 'refresh_token') return;
    const { RotatedRefreshToken: used, RefreshToken: given, AccessToken: access } = oidc.entities;
    if (context.status !== 200 || !given) return;
    const changes = Changes.current();
    if (!used) {
      // Nothing consumes it, so nothing else would notice that it was revoked meanwhile.
      return changes.add(async ({ oidcRecords }) => {
        if (!(await oidcRecords.hold(MODEL, given.jti))) throw new LostRace(MODEL, given.jti);
      });
    }
    const graceMs = graceMsOf(oidc);
    if (graceMs === 0) return;

    const rotate = changes.withdraw(consumingOf(MODEL, used.jti), savingOf(MODEL, given.jti));
    await changes.add(async (transaction) => {
      let successor = given.jti;
      try {
        await rotate(transaction);
        await transaction.oidcRecords.save({
          model: SUCCESSOR,
          id: used.jti,
          payload: { successor, jkt: access?.jkt },
          family: familyOf(used),
          grantId: used.grantId,
          userId: used.accountId,
          clientId: used.clientId,
          expiresAt: later(clock(), graceMs),
        });
      } catch (error) {
        if (!(error instanceof LostRace)) throw error;
        successor = await unusedSuccessor(transaction, used.jti, access?.jkt, clock());
      }
      Object.assign(Object(context.body), { refresh_token: successor });
    });
  };
}

/** Without one, the request has lost like any that presents a used token. */
async function unusedSuccessor(
  { oidcRecords }: Transaction,
  used: string,
  jkt: string | undefined,
  now: Date,
): Promise<string> {
  const record = await oidcRecords.get(SUCCESSOR, used, now);
  const first = record && succession.parse(record.payload);
  if (!first || first.jkt !== jkt || !(await oidcRecords.hold(MODEL, first.successor)))
    throw new LostRace(MODEL, used);
  return first.successor;
}

function graceMsOf({ client }: KoaContextWithOIDC['oidc']): number {
  return ((client && entryOf(client).refreshGrace) ?? 0) * 1000;
}
