import { z } from 'zod';
import { countryField, groupField, lineField, quoted } from './fields.ts';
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

/**
 * Everything an admin decides about a client, apart from its id and secret. The console's form, the command's flags,
 * the API's schema and the YAML file's keys all come from here.
 */
export const clientOptionFields = z.strictObject({
  name: lineField('The name', 200).meta({
    title: 'Name',
    description: 'Shown on the login page and on the phone',
  }),
  redirectUris: z.array(redirectUri).min(1, 'A client needs a redirect URI.').max(100).meta({
    title: 'Redirect URIs',
    description: 'Where people return after signing in',
    flag: 'redirect-uri',
  }),
  public: z
    .boolean()
    .default(false)
    .meta({ title: 'Public', description: 'A browser or native application, which can keep no secret' }),
  requirePkce: z.boolean().default(true).meta({
    title: 'Require PKCE',
    description: 'Turn off only for a confidential application that cannot send it',
    flag: 'pkce',
  }),
  groups: z.array(groupField).max(100).default([]).meta({
    title: 'Groups',
    description: 'Only members of one of these may enter. With none, every user may',
    flag: 'group',
  }),
  method: z.enum(['sim', 'app', 'any'], { error: 'The method must be sim, app or any.' }).optional().meta({
    title: 'Method',
    description: 'How people must confirm, if not as MID_METHOD says',
  }),
  receipt: z
    .boolean()
    .default(false)
    .meta({ title: 'Receipt', description: 'Tell the phone about each accepted login' }),
  countries: z.array(countryField).max(250).default([]).meta({
    title: 'Countries',
    description: 'Where the phone must be, as two-letter codes. With none, anywhere',
    flag: 'country',
  }),
  minConfidence: z
    .number(CONFIDENCE_RANGE)
    .min(0, CONFIDENCE_RANGE)
    .max(1, CONFIDENCE_RANGE)
    .optional()
    .meta({
      title: 'Minimum confidence',
      description: 'How sure the location must be, from 0 to 1',
    }),
});

/** With the rules that span several options. */
export const clientOptions = clientOptionFields
  .refine((options) => options.requirePkce || !options.public, 'A public client cannot do without PKCE.')
  .refine(
    (options) => options.public || !options.redirectUris.some(isAppUri),
    "A redirect URI with an app's own scheme is for public clients only.",
  );

export type ClientOptions = z.output<typeof clientOptions>;

export function isAppUri(uri: string): boolean {
  return URL.canParse(uri) && hasAppScheme(new URL(uri));
}
