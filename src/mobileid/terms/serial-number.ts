import { z } from 'zod';

const serialNumber = z
  .string()
  .trim()
  .regex(/^MID[A-Z0-9]{1,61}$/i)
  .toUpperCase()
  .brand<'SerialNumber'>();

/** The `serialNumber` in a Mobile ID certificate's subject, in upper case. It names a person, not a certificate. */
export type SerialNumber = z.infer<typeof serialNumber>;

/** Takes any letter case, because profile answers and people write it in lower case. */
export function parseSerialNumber(text: string): SerialNumber | undefined {
  return serialNumber.safeParse(text).data;
}

/** For serials that were parsed before. Throws rather than let a damaged pin pass for a missing one. */
export function storedSerialNumber(stored: string): SerialNumber {
  return serialNumber.parse(stored);
}
