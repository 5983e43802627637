import { z } from 'zod';
import { countryField, lineField, quoted } from './fields.ts';
import { hasAppScheme, isSafeWebUrl } from './urls.ts';

const redirectUri = lineField('The redirect URI', 2000).superRefine((text, context) => {
  const problem = redirectProblem(text);
  if (problem) context.addIssue(`The redirect URI ${quoted(text)} ${problem}.`);
});

function redirectProblem(text: string): string | undefined {
  const url = URL.canParse(text) && !/\s/.test(text) ? new URL(text) : undefined;
  if (!url) return 'is not a whole URL, like https://app.example.com/callback';
  if (text.includes('#')) return 'may not have a fragment';
  if (text.includes('*')) return 'has a wildcard, but redirect URIs are compared exactly';
  if (!isSafeWebUrl(url) && !hasAppScheme(url)) {
    return "must use https, http on localhost, or an app's own scheme like com.example.app:";
  }
  return undefined;
}

const CONFIDENCE_RANGE = 'The minimum confidence is a number from 0 to 1.';

/** Everything an admin decides about a client, apart from its id and secret. */
export const clientOptions = z
  .object({
    /** Shown on the login page and on the phone. */
    name: lineField('The name', 200),
    redirectUris: z.array(redirectUri).min(1, 'A client needs a redirect URI.').max(100),
    /** Runs on the person's device, and so can keep no secret. */
    public: z.boolean().default(false),
    requirePkce: z.boolean().default(true),
    /** How people must confirm. Without it, as the installation says. */
    method: z.enum(['sim', 'app', 'any'], { error: 'The method must be sim, app or any.' }).optional(),
    /** Tells the phone about each accepted login. */
    receipt: z.boolean().default(false),
    /** Where the phone must be. */
    countries: z.array(countryField).max(250).default([]),
    minConfidence: z.number(CONFIDENCE_RANGE).min(0, CONFIDENCE_RANGE).max(1, CONFIDENCE_RANGE).optional(),
  })
  .refine((options) => options.requirePkce || !options.public, 'A public client cannot do without PKCE.')
  .refine(
    (options) => options.public || !options.redirectUris.some(isAppUri),
    "A redirect URI with an app's own scheme is for public clients only.",
  );

export type ClientOptions = z.output<typeof clientOptions>;

export function isAppUri(uri: string): boolean {
  return URL.canParse(uri) && hasAppScheme(new URL(uri));
}
