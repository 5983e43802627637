import { z } from 'zod';
import { quoted } from '../fields.ts';

/** Also the name of the claim. */
export const attributeNameField = z
  .string()
  .trim()
  .regex(/^[A-Za-z]\w{0,63}$/, {
    error: (issue) => `The attribute ${quoted(issue.input)} must be up to 64 letters, digits and _ signs.`,
  });
