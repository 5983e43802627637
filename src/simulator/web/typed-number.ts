import { parseMsisdn } from '../../mobileid/terms/msisdn.ts';
import { internationalNumber } from '../numbers.ts';

/** Reads a number as people type it, and also any that the service would take. */
export function readTypedNumber(typed: string): string | undefined {
  // A plus that nobody escaped in a query string arrives as a space.
  const text = typed.replace(/^ (?=[1-9]\d+$)/, '+');
  return parseMsisdn(text) ?? internationalNumber(text);
}
