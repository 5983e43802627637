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
