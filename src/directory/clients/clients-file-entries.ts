import { z } from 'zod';
import { DirectoryError, parseInput } from '../directory.ts';
import { quoted } from '../fields.ts';
import { clientOptionFields, clientOptions, NO_SECRET, usesSecret } from './client-options.ts';
import { clientSecret } from './client-secrets.ts';
import { clientId, type EnteredOptions } from './clients.ts';
import { type Fault, readYaml, refusalOf } from './yaml-file.ts';

export type Variables = Readonly<Record<string, string | undefined>>;

/** A client as the file wants it, with its secrets looked up. */
export interface Entry {
  id: string;
  line: number;
  options: EnteredOptions;
  secret?: string;
  previousSecret?: string;
}

type Report = (path: PropertyKey[], message: string) => void;

const SECRET_KEYS = ['secretEnv', 'previousSecretEnv'];
const LITERAL_SECRET = /^(?:client|previous)?[_-]?secret$/i;
const ADVICE_BY_TYPE = new Map([
  ['string', 'text. Put it in quotes'],
  ['boolean', 'true or false'],
  ['array', 'a list, like [one, two]'],
]);
/** Not `z.record`, which drops a key named __proto__ without a word. */
const mapping = z.custom<Record<string, unknown>>(
  (value) => typeof value === 'object' && value !== null && !Array.isArray(value),
);

/** Gives the entries that are sound, and the faults of all others. */
export function readEntries(bytes: Uint8Array, variables: Variables): { entries: Entry[]; faults: Fault[] } {
  const file = readYaml(bytes);
  const { clients, ...others } = mapping.safeParse(file.content).data ?? {};
  const faults = Object.keys(others).map((key) => ({
    line: file.lineOf([key]),
    message: unknownKey(key, ['clients']),
  }));
  const list = z.array(z.unknown()).safeParse(clients).data;
  if (!list) {
    const message = 'The file needs a key clients with a list under it, each entry starting with "- id:".';
    throw refusalOf([...faults, { line: file.lineOf(['clients']), message }]);
  }
  const entries: Entry[] = [];
  const lines = new Map<string, number>();
  list.forEach((item, index) => {
    const report: Report = (path, message) =>
      faults.push({ line: file.lineOf(['clients', index, ...path]), message });
    const fields = mapping.safeParse(item).data;
    if (!fields) return report([], 'A client needs keys with values, starting with "- id:".');
    const faultsBefore = faults.length;
    const entry = { ...readEntry(fields, variables, report), line: file.lineOf(['clients', index]) };
    if (lines.has(entry.id))
      report(['id'], `The client ${entry.id} is on line ${lines.get(entry.id)} already.`);
    else if (entry.id) lines.set(entry.id, entry.line);
    if (faults.length === faultsBefore) entries.push(entry);
  });
  return { entries, faults };
}

function readEntry(
  fields: Record<string, unknown>,
  variables: Variables,
  report: Report,
): Omit<Entry, 'line'> {
  const optionNames = Object.keys(clientOptionFields.shape);
  const known = ['id', ...SECRET_KEYS, ...optionNames];
  for (const key of Object.keys(fields)) {
    if (LITERAL_SECRET.test(key)) {
      report(
        [key],
        'A secret does not belong in this file. Put it into a variable, and name that with secretEnv.',
      );
    } else if (!known.includes(key)) report([key], unknownKey(key, known));
  }
  const id = check(z.object({ id: clientId }), fields, report)?.id ?? '';
  const options = Object.fromEntries(Object.entries(fields).filter(([key]) => optionNames.includes(key)));
  check(clientOptions, { name: id || 'unnamed', ...options }, report);

  return { id, options, ...readSecrets(fields, variables, report) };
}

function readSecrets(
  fields: Record<string, unknown>,
  variables: Variables,
  report: Report,
): Pick<Entry, 'secret' | 'previousSecret'> {
  if (!usesSecret(fields)) {
    for (const key of SECRET_KEYS) if (key in fields) report([key], NO_SECRET);
    return {};
  }
  if (!Object.keys(fields).some((key) => key === 'secretEnv' || LITERAL_SECRET.test(key))) {
    report([], 'secretEnv is missing. Name the variable that holds the secret, or say public: true.');
  }
  const [secret, previousSecret] = SECRET_KEYS.map((key) => {
    const found = key in fields ? secretIn(variables, fields[key]) : {};
    if (found.problem) report([key], found.problem);
    return found.secret;
  });
  return { secret, previousSecret: previousSecret === secret ? undefined : previousSecret };
}

function secretIn(variables: Variables, name: unknown): { secret?: string; problem?: string } {
  // What is no such name is not repeated, since it may be the secret itself.
  if (typeof name !== 'string' || !/^[A-Z_][A-Z\d_]*$/.test(name)) {
    return { problem: 'This must be only the name of a variable, in capitals, like WIKI_SECRET.' };
  }
  const secret = variables[name]?.trim();
  if (!secret) return { problem: `${name} is set neither in the environment nor in .env.` };
  const issue = clientSecret.safeParse(secret).error?.issues[0];
  return issue ? { problem: `${name} cannot be used. ${issue.message}` } : { secret };
}

function check<Schema extends z.ZodType>(
  schema: Schema,
  fields: Record<string, unknown>,
  report: Report,
): z.output<Schema> | undefined {
  try {
    return parseInput(schema, fields);
  } catch (error) {
    if (!(error instanceof DirectoryError)) throw error;
    for (const { field, message } of error.problems) {
      const path = field.split('.').map((step) => (/^\d+$/.test(step) ? Number(step) : step));
      report(path, path.length === 1 && field ? aboutValue(field, fields[field], message) : message);
    }
    return undefined;
  }
}

function aboutValue(key: string, value: unknown, message: string): string {
  if (value === undefined && message.startsWith(key)) return `${key} is missing.`;
  // Not read as the default: for groups, that would open the client to everyone.
  if (value === null) return `${key} has no value. Give it one, or remove the line.`;
  const advice = ADVICE_BY_TYPE.get(/expected (\w+), received/.exec(message)?.[1] ?? '');
  return advice ? `${key} must be ${advice}.` : message;
}

function unknownKey(key: string, known: string[]): string {
  const plain = (name: string): string => name.toLowerCase().replace(/[\W_]|s$/g, '');
  const meant = known.find((name) => plain(name) === plain(key));
  return `The key ${quoted(key)} is unknown. ${meant ? `Write ${meant}.` : `Known here: ${known.join(', ')}.`}`;
}
