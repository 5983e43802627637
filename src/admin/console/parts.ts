import type { ConsoleSignIn } from '../../login/interactions.ts';
import type { Pages } from '../../pages/pages.ts';
import type { Administration } from '../administration.ts';

export const CONSOLE_PATH = '/admin';

export interface ConsoleParts extends Administration {
  pages: Pages;
  signIn: ConsoleSignIn;
}

export type Query = Record<string, string | null | undefined>;

/** The address of a console page, as the browser needs it. Empty parameters are left out. */
export function consoleUrl({ pages }: ConsoleParts, path = '', query: Query = {}): string {
  const search = new URLSearchParams();
  for (const [name, value] of Object.entries(query)) if (value) search.set(name, value);
  return `${pages.site.basePath}${CONSOLE_PATH}${path}${search.size > 0 ? `?${search.toString()}` : ''}`;
}
