import type { Context } from 'koa';
import type { Client } from '../directory/clients.ts';
import type { Authentication } from './finish.ts';

/** An application's request to sign someone in, as far as the login pages need to know it. */
export interface Interaction {
  uid: string;
  client: Client;
  uiLocales?: string;
  redirectUri?: string;
  /** Where the browser goes on, if the interaction has its result already. */
  resumeUrl?: string;
  /** Both give the URL where the browser goes on. */
  succeed(authentication: Authentication): Promise<string>;
  deny(): Promise<string>;
}

/** Finds the interaction that the browser's cookie names. */
export type FindInteraction = (context: Context) => Promise<Interaction | undefined>;

/** The console's side of the code flow. It shares our process, so it redeems its code without a request. */
export interface ConsoleSignIn {
  /** Always asks the phone. The browser comes back to /admin/callback with `state`, and `code` or `error`. */
  authorizationUrl(state: string, verifier: string): string;
  /** Gives the `sub` of who signed in, once, and only for the verifier that the URL was made with. */
  redeem(code: string, verifier: string): Promise<string | undefined>;
}
