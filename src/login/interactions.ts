import type { Context } from 'koa';
import { DAY_MS } from '../basics/clock.ts';
import type { Client } from '../directory/clients/clients.ts';
import type { Msisdn } from '../mobileid/terms/msisdn.ts';
import type { Transaction } from '../store/store.ts';
import type { Authentication } from './authentication.ts';
import type { Wishes } from './rules/wishes.ts';

/** An application's request to sign someone in, as far as the login pages need to know it. */
export interface Interaction {
  uid: string;
  client: Client;
  wishes: Wishes;
  /** Set where another party has said who this is. They then neither type a number nor see theirs whole. */
  person?: { name: string; msisdn: Msisdn; needsCode: boolean };
  /** Set when the person is signed in, and is asked whether the client may have these. */
  toConsent?: { scopes: string[]; attributes: string[] };
  /** Set when the sign-in that was asked for its consent has ended, or is another person's by now. */
  outdated: boolean;
  uiLocales?: string;
  redirectUri?: string;
  hasResult: boolean;
  /** Where the browser goes on, once there is a result. */
  resumeUrl: string;
  /** The browser's sign-in, if it would serve this request without the phone by now. */
  servingSignIn(): Promise<Authentication | undefined>;
  /** Has the request judged as if it had just arrived. That proves nothing and allows nothing. */
  askAnew(offered?: Authentication): Promise<void>;
  /** `start` stores `extension` with its attempt. False if another tab has changed the interaction meanwhile. */
  withTimeForAttempt<Started>(
    start: (extension: (transaction: Transaction) => Promise<void>) => Promise<Started>,
  ): Promise<Started | 'too_late' | false>;
  /** Stores what `redeem` gives in the same transaction, and says whether there was anything. */
  succeed(redeem: (transaction: Transaction) => Promise<Authentication | undefined>): Promise<boolean>;
  consent(): Promise<void>;
  deny(): Promise<void>;
}

/** How long a browser remembers where a login came from. A tab may stay open over a weekend. */
export const WAY_BACK_MS = 3 * DAY_MS;

/** What the page of an ended interaction can offer. */
export interface WayBack {
  uiLocales?: string;
  /** Takes up a request that has had no answer. */
  retryUrl?: string;
  home?: { name: string; url: string };
  /** Where a device's code is typed. */
  deviceUrl?: string;
}

/** Finds the interaction that the browser's cookie names, if it can go on. */
export type FindInteraction = (
  context: Context,
) => Promise<{ interaction?: Interaction; wayBack: (uid: string) => Promise<WayBack> }>;

/** Whether this browser was given that interaction's cookie. Reads no record, so the interaction may have ended. */
export type OwnsInteraction = (context: Context, uid: string) => boolean;

/** The console's side of the code flow. It shares our process, so it redeems its code without a request. */
export interface ConsoleSignIn {
  /** Always asks the phone. The browser comes back to /admin/callback with `state`, and `code` or `error`. */
  authorizationUrl(state: string, verifier: string): string;
  /** Gives who signed in, once, and only for the verifier that the URL was made with. */
  redeem(
    code: string,
    verifier: string,
  ): Promise<{ authentication: Authentication; grantId?: string } | undefined>;
}

/** The account page has no session of its own. It is open while the browser's sign-in lives. */
export interface AccountSignIn {
  /** The browser comes back to /account/callback. */
  authorizationUrl(): string;
  live(context: Context): Promise<{ id: string; authentication: Authentication } | undefined>;
  /** Begins that login in the middle of a request, so that a form can ring the phone at once. */
  begin(context: Context): Promise<Interaction>;
}

/** What an interaction is for CIBA, where no browser takes part. */
export interface BackchannelRequest {
  client: Client;
  succeed(authentication: Authentication): Promise<void>;
  fail(error: string): Promise<void>;
}

/** Takes an attempt's `demands.backchannel`. Gives nothing once the request has expired. */
export type FindBackchannelRequest = (sealedId: string) => Promise<BackchannelRequest | undefined>;
