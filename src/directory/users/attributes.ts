import { z } from 'zod';
import { type Attributes, NO_ATTRIBUTES } from '../../store/tables/users/users.ts';
import { DirectoryError } from '../directory.ts';
import { lineField, quoted } from '../fields.ts';
import { isReservedClaim } from './reserved-claims.ts';

const MAX_ATTRIBUTES = 50;
const MAX_VALUE_LENGTH = 500;
/** They go into ID tokens, which applications keep in cookies and send back in URLs. */
const MAX_BYTES = 4000;

/** Also the name of the claim. */
export const attributeNameField = z
  .string()
  .trim()
  .regex(/^[A-Za-z]\w{0,63}$/, {
    error: (issue) =>
      `The attribute ${quoted(issue.input)} must be up to 64 letters, digits and _ signs, and start with a letter.`,
    abort: true,
  })
  .refine((name) => !isReservedClaim(name), {
    error: (issue) =>
      `The attribute ${quoted(issue.input)} has a name that is reserved, such as for a standard claim. Choose another.`,
  });

const valuesByName = z.record(z.string(), lineField("An attribute's value", MAX_VALUE_LENGTH).nullable());

/** The names are checked first and by themselves, since a record would drop `__proto__` in silence. */
export const attributeChanges = z
  .preprocess((input: z.input<typeof valuesByName>, context) => {
    const names =
      typeof input === 'object' && input !== null && !Array.isArray(input) ? Object.keys(input) : [];
    for (const name of names) {
      const problem = attributeNameField.safeParse(name).error?.issues[0]?.message;
      if (problem) context.addIssue(problem);
      else if (name !== name.trim()) context.addIssue(`The attribute ${quoted(name)} holds a space.`);
    }
    return input;
  }, valuesByName)
  .describe('Texts by name. Those left out stay, and null removes one');

export type AttributeChanges = z.output<typeof attributeChanges>;

/** Null in place of the changes removes all. */
export function withAttributes(
  present: Attributes,
  changes: AttributeChanges | null | undefined,
): Attributes {
  if (changes === undefined) return present;
  if (changes === null) return NO_ATTRIBUTES;
  const kept = Object.entries({ ...present, ...changes }).flatMap(([name, value]) =>
    value === null ? [] : [[name, value] as const],
  );
  return Object.fromEntries(kept.toSorted(([one], [other]) => (one < other ? -1 : 1)));
}

export function attributesProblem(attributes: Attributes): string | undefined {
  if (Object.keys(attributes).length > MAX_ATTRIBUTES)
    return `A user has at most ${MAX_ATTRIBUTES} attributes.`;
  return Buffer.byteLength(JSON.stringify(attributes)) > MAX_BYTES
    ? `A user's attributes may together take ${MAX_BYTES} bytes, with their names.`
    : undefined;
}

/** Each attribute that differs, with its value before and after. */
export function attributeDifferences(before: Attributes, after: Attributes): [string, unknown, unknown][] {
  if (before === after) return [];
  return Object.keys({ ...before, ...after })
    .filter((name) => before[name] !== after[name])
    .map((name) => [`attribute ${name}`, before[name], after[name]]);
}

/** Reads `NAME=VALUE`. An empty value removes. */
export function readAssignment(text: string): [string, string | null] {
  const at = text.indexOf('=');
  if (at < 0) throw new DirectoryError('invalid', `Write the attribute ${quoted(text)} as NAME=VALUE.`);
  return [text.slice(0, at).trim(), text.slice(at + 1).trim() || null];
}
