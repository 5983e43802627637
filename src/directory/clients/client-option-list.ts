import { z } from 'zod';
import { clientOptionFields } from './client-options.ts';

const described = z.object({
  title: z.string(),
  description: z.string(),
  flag: z.string().optional(),
  section: z.string().optional(),
  type: z.enum(['string', 'boolean', 'array', 'number', 'integer']),
  enum: z.array(z.string()).optional(),
  items: z.object({ enum: z.array(z.string()).optional() }).optional(),
  default: z.unknown().optional(),
});

/** A client's option, as a form or a command needs to know it. */
export interface ClientOption {
  name: string;
  /** Its flag on the command line, without the dashes. */
  flag: string;
  title: string;
  description: string;
  section?: string;
  kind: 'text' | 'switch' | 'list' | 'number';
  /** The only values that a text, or each item of a list, may have. */
  choices?: string[];
  default?: unknown;
}

const KINDS = {
  string: 'text',
  boolean: 'switch',
  array: 'list',
  number: 'number',
  integer: 'number',
} as const;

export function clientOptionList(): ClientOption[] {
  const { properties = {} } = z.toJSONSchema(clientOptionFields, { io: 'input' });
  return Object.entries(properties).map(([name, schema]) => {
    const { title, description, section, flag, type, ...values } = described.parse(schema);
    return {
      name,
      flag: flag ?? name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`),
      title,
      description,
      section,
      kind: KINDS[type],
      choices: values.enum ?? values.items?.enum,
      default: values.default,
    };
  });
}
