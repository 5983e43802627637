import { z } from 'zod';

/** Numbers mostly arrive as strings, but not always. */
export const scalar = z.union([z.string().trim(), z.number().transform(String)]);

export const flag = z.union([
  z.boolean(),
  scalar.pipe(z.stringbool({ truthy: ['true', '1'], falsy: ['false', '0'] })),
]);

/** For parts whose absence is judged later, or does not matter. */
export function ifReadable<T>(schema: z.ZodType<T>): z.ZodCatch<z.ZodOptional<z.ZodType<T>>> {
  return schema.optional().catch(undefined);
}

/** XML cannot tell a list of one from a single value, nor an empty list from none. */
export function list<T>(item: z.ZodType<T>): z.ZodType<T[]> {
  return z
    .unknown()
    .optional()
    .transform((value): unknown => [value ?? []].flat())
    .pipe(z.array(item));
}
