import { isSupportedCountry } from 'libphonenumber-js';
import { z } from 'zod';
import { languageOfTag } from '../basics/language.ts';
import { parseMsisdn } from '../mobileid/terms/msisdn.ts';
import { parseSerialNumber } from '../mobileid/terms/serial-number.ts';
import { spellingProblem } from './mobile-numbers.ts';

const QUOTED_LENGTH = 60;

/** Shows what was entered inside a message, with invisible characters made visible. */
export function quoted(text: unknown): string {
  const shown = String(text);
  return JSON.stringify(shown.length > QUOTED_LENGTH ? `${shown.slice(0, QUOTED_LENGTH)}…` : shown);
}

function parsedBy<Value>(
  parse: (text: string) => Value | undefined,
  problem: string,
): z.ZodType<Value, string> {
  return z.string().transform((text, context) => {
    const value = parse(text);
    if (value !== undefined) return value;
    context.addIssue(`${quoted(text)} ${problem}`);
    return z.NEVER;
  });
}

const NO_NUMBER = 'is not a phone number. Write it like 079 123 45 67, or with its country code.';

/** As a person or an application gives it. */
export const typedNumberField = parsedBy(parseMsisdn, NO_NUMBER);

/** As an admin gives it. */
export const msisdnField = z.string().transform((text, context) => {
  const msisdn = parseMsisdn(text);
  const problem = spellingProblem(text, msisdn);
  if (msisdn && !problem) return msisdn;
  context.addIssue(`${quoted(text)} ${problem ?? NO_NUMBER}`);
  return z.NEVER;
});

export const serialField = parsedBy(
  parseSerialNumber,
  'is not a Mobile ID serial, which is MID followed by letters and digits.',
);

/** One line of text that a person reads. */
export function lineField(label: string, maxLength: number): z.ZodString {
  return z
    .string()
    .trim()
    .normalize()
    .min(1, `${label} is empty.`)
    .max(maxLength, `${label} is longer than ${maxLength} characters.`)
    .regex(/^[^\p{Cc}\p{Cs}\p{Zl}\p{Zp}]*$/u, `${label} holds a line break or another control character.`);
}

export const emailField = lineField('The e-mail address', 254).regex(z.regexes.unicodeEmail, {
  error: (issue) => `${quoted(issue.input)} is not an e-mail address.`,
});

export const groupField = lineField('The group name', 100).regex(/^[^,;|]*$/, {
  error: (issue) =>
    `The group name ${quoted(issue.input)} holds one of , ; | which separate groups in lists.`,
});

export const countryField = parsedBy((text) => {
  const code = text.trim().toUpperCase();
  return isSupportedCountry(code) ? code : undefined;
}, 'is not a two-letter country code, like CH.');

export const languageField = parsedBy(languageOfTag, 'is none of the languages de, fr, it and en.');

export const usernameField = lineField('The username', 100)
  .toLowerCase()
  .regex(/^\S*$/, { error: (issue) => `The username ${quoted(issue.input)} holds a space.` });

const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

export function isUuid(text: string): boolean {
  return UUID.test(text);
}

/** Exports write a UUID in either case, and some in braces. */
export const externalIdField = lineField('The external id', 255).overwrite((text) => {
  const bare = text.replace(/^\{(.*)\}$/, '$1');
  return isUuid(bare) ? bare.toLowerCase() : text;
});

/** Never trimmed or folded: applications compare it character by character. */
export const subField = z
  .string()
  .min(1, 'The sub is empty.')
  .max(255, 'The sub is longer than 255 characters.')
  .regex(/^(?! )[ -~]*(?<! )$/, {
    error: (issue) => `The sub ${quoted(issue.input)} must be printable ASCII, with no space at either end.`,
  });

/** A row's id, which also comes as text from a URL or a command line. */
export const idField = z.coerce
  .number('The id is not a number.')
  .int()
  .min(1)
  .max(2 ** 31 - 1);

/** ISO 8601. A date alone is its first moment, and a time without a zone is UTC. */
function momentIn(given: string): Date | undefined {
  // The library wants seconds before a zone.
  const text = given.replace(/(?<=T\d\d:\d\d)(?=[Z+-])/, ':00');
  if (!z.union([z.iso.date(), z.iso.datetime({ offset: true, local: true })]).safeParse(text).success)
    return undefined;
  const moment = new Date(/T[\d:.]+$/.test(text) ? `${text}Z` : text);
  // PostgreSQL has no year 0.
  return moment.getUTCFullYear() >= 1 ? moment : undefined;
}

export const momentField = parsedBy(momentIn, 'is not a date like 2026-01-31 or 2026-01-31T08:00:00+01:00.');

/** For where a date alone could mean its start or its end. */
export const timeField = parsedBy(
  (given) => (given.includes('T') ? momentIn(given) : undefined),
  'is not a date with a time, like 2026-12-31T17:00+01:00.',
);
