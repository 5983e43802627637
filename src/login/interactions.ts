import type { Context } from 'koa';
import type { Client } from '../directory/clients/clients.ts';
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
  /** Where the browser goes on, if the interaction has its result already. */
  resumeUrl?: string;
  /** These give the URL where the browser goes on. */
  succeed(authentication: Authentication): Promise<string>;
  consent(): Promise<string>;
  deny(): Promise<string>;
}

/** Finds the interaction that the browser's cookie names. */
export type FindInteraction = (context: Context) => Promise<Interaction | undefined>;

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
