import type { Context } from 'koa';
import type { Client } from '../directory/clients/clients.ts';
import type { Transaction } from '../store/store.ts';
import type { Authentication } from './authentication.ts';
import type { Wishes } from './rules/wishes.ts';

/** An application's request to sign someone in, as far as the login pages need to know it. */
export interface Interaction {
  uid: string;
  client: Client;
  wishes: Wishes;
  /** Set when the person is signed in, and is asked whether the client may have these. */
  scopesToConsent?: string[];
  uiLocales?: string;
  redirectUri?: string;
  hasResult: boolean;
  /** Where the browser goes on, once there is a result. */
  resumeUrl: string;
  /** Stores what `redeem` gives in the same transaction, and says whether there was anything. */
  succeed(redeem: (transaction: Transaction) => Promise<Authentication | undefined>): Promise<boolean>;
  consent(): Promise<void>;
  deny(): Promise<void>;
}

/** Finds the interaction that the browser's cookie names. */
export type FindInteraction = (context: Context) => Promise<Interaction | undefined>;

/** Whether this browser was given that interaction's cookie. Reads no record, so the interaction may have ended. */
export type OwnsInteraction = (context: Context, uid: string) => boolean;

/** The console's side of the code flow. It shares our process, so it redeems its code without a request. */
export interface ConsoleSignIn {
  /** Always asks the phone. The browser comes back to /admin/callback with `state`, and `code` or `error`. */
  authorizationUrl(state: string, verifier: string): string;
  /** Gives who signed in, once, and only for the verifier that the URL was made with. */
  redeem(code: string, verifier: string): Promise<Authentication | undefined>;
}

/** The same for CIBA, where no browser takes part. */
export interface BackchannelRequest {
  client: Client;
  succeed(authentication: Authentication): Promise<void>;
  fail(error: string): Promise<void>;
}

/** Takes an attempt's `demands.backchannel`. Gives nothing once the request has expired. */
export type FindBackchannelRequest = (sealedId: string) => Promise<BackchannelRequest | undefined>;
