import type { Client } from '../../directory/clients/clients.ts';
import type { RecentRefusal } from '../../directory/clients/recent-refusals.ts';

/** What a request got instead of what it asked for. */
export interface Fault {
  error: string;
  /** The description that the caller got, and the detail that the library keeps to itself. */
  text: string;
  scope?: string;
}

/** All that is known of a refused request. Anything here may hold a secret. */
export interface Facts extends Fault {
  endpoint: string;
  /** The client in whose name it came, which it may not have proved. */
  client?: Client;
  /** An id that no client has. */
  unknownId?: string;
  /** The id came in the secret's place. */
  swapped?: boolean;
  path: string;
  origin: string;
  parameter: (name: string) => string[];
}

export interface Explanation extends Pick<RecentRefusal, 'kind' | 'cause' | 'sent' | 'advice' | 'option'> {
  /** A fault to fix; a person's own doing; an everyday answer. Only the first, the default, is kept for the console. */
  level?: 'warn' | 'info' | 'debug';
}

/** Safe to log and to store. */
export interface Refusal extends Explanation {
  level: NonNullable<Explanation['level']>;
  endpoint: string;
  error: string;
  client?: string;
}

/** Gives its explanation if it knows that refusal. */
export type Rule = (facts: Facts) => Explanation | false | undefined;
