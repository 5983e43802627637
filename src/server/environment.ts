import { existsSync, readFileSync } from 'node:fs';
import { parse } from 'dotenv';
import { z } from 'zod';
import { decodeText } from '../mobileid/decode-text.ts';
import { errorCodeOf, messageOf } from '../mobileid/system-error.ts';

export type Environment = Readonly<Record<string, string | undefined>>;

/** These may also be given as `NAME_FILE`, the way container platforms hand over secrets. */
const SECRETS = new Set([
  'SECRET_KEY',
  'DATABASE_URL',
  'MID_AP_PASSWORD',
  'MID_CLIENT_KEY_PASSWORD',
  'METRICS_TOKEN',
]);

export class SettingsError extends Error {
  readonly problems: readonly string[];

  constructor(problems: readonly string[], advice = 'See .env.example for every setting.') {
    super(['The settings need attention:', ...problems.map((problem) => `  ${problem}`), advice].join('\n'));
    this.problems = problems;
  }
}

/** The process's variables, over those of `.env` in the working folder. */
export function loadEnvironment(): Environment {
  if (!existsSync('.env')) return process.env;
  const set = Object.entries(process.env).filter(([, value]) => value !== '');
  return { ...parse(decodeText(readFileSync('.env'))), ...Object.fromEntries(set) };
}

/** Reads the settings that `schema` names, and throws one error that lists everything wrong with them. */
export function parseEnvironment<Schema extends z.ZodObject>(
  schema: Schema,
  environment: Environment,
): z.output<Schema> {
  const values: Record<string, string | undefined> = {};
  const unreadable = new Map<unknown, string>();
  for (const name of Object.keys(schema.shape)) {
    try {
      values[name] = valueOf(name, environment);
    } catch (error) {
      unreadable.set(name, `${name}_FILE ${messageOf(error)}`);
    }
  }
  const result = schema.safeParse(values);
  const invalid = (result.error?.issues ?? []).filter((issue) => !unreadable.has(issue.path[0]));
  const problems = [
    ...unreadable.values(),
    ...invalid.map((issue) => `${issue.path.join()} ${issue.message}`),
  ];
  if (!result.success || problems.length > 0) throw new SettingsError(problems);
  return result.data;
}

function valueOf(name: string, environment: Environment): string | undefined {
  const value = environment[name]?.trim() || undefined;
  const path = SECRETS.has(name) ? environment[`${name}_FILE`]?.trim() : undefined;
  if (!path) return value;
  if (value) throw new Error(`and ${name} are both set: keep one`);
  return decodeText(readSettingFile(path)).trim() || undefined;
}

export function readSettingFile(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (cause) {
    const code = errorCodeOf(cause) ?? 'unknown cause';
    const reason = { ENOENT: 'does not exist', EISDIR: 'is a folder', EACCES: 'may not be read' }[code];
    throw new Error(`names ${path}, which ${reason ?? `cannot be read (${code})`}`, { cause });
  }
}

/** A setting that must be there; `purpose` tells the operator what to put. */
export function required(purpose: string): z.ZodString {
  return z.string({ error: `is missing: ${purpose}` });
}

/** Turns a function that throws on a bad value into a step of a schema. */
export function checked<Value>(
  read: (text: string) => Value,
): (text: string, context: z.RefinementCtx) => Value {
  return (text, context) => {
    try {
      return read(text);
    } catch (error) {
      context.addIssue(messageOf(error));
      return z.NEVER;
    }
  };
}

export function wholeNumber(
  min: number,
  max: number,
  fallback: number,
): z.ZodType<number, string | undefined> {
  const error = `must be a whole number from ${min} to ${max}`;
  return z
    .string()
    .refine((text) => /^\d+$/.test(text) && Number(text) >= min && Number(text) <= max, error)
    .transform(Number)
    .default(fallback);
}

export function oneOf<const Choice extends string>(
  choices: readonly Choice[],
  fallback: NoInfer<Choice>,
): z.ZodType<Choice, string | undefined> {
  return z
    .string()
    .toLowerCase()
    .default(fallback)
    .pipe(z.enum(choices, { error: `must be one of ${choices.join(', ')}` }));
}

export function onOrOff(fallback: boolean): z.ZodType<boolean, string | undefined> {
  return z.stringbool({ error: 'must be true or false' }).default(fallback);
}
