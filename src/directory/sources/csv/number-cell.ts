import { parsePhoneNumberFromString as parseMobile } from 'libphonenumber-js/mobile';
import { z } from 'zod';
import { parseMsisdn } from '../../../mobileid/terms/msisdn.ts';
import { msisdnField, quoted } from '../../fields.ts';

const ROUNDED = /^[+-]?\d+(?:[.,]\d+)?e[+-]?\d+$/i;
/** Commuters' numbers may be written as at home: Germany's 0151 2345 6789, without its zero, is also +1 512 345 6789. */
const NEIGHBOURS = ['DE', 'FR', 'IT', 'AT'] as const;

/** A number as a spreadsheet leaves it, which may be without its + or its leading zero. */
export const numberCell = z
  .string()
  .transform((cell, context) => {
    if (ROUNDED.test(cell)) {
      context.addIssue(
        `${quoted(cell)} is a number that a spreadsheet rounded, so digits are lost. Format the column as text and enter the numbers again.`,
      );
      return z.NEVER;
    }
    const text = withoutNumberFormat(cell.normalize('NFKC'));
    if (!/^[^+\d\p{L}]*[1-9]/u.test(text)) return text;
    const readings = readingsOf(text);
    if (readings.length <= 1) return readings[0] ?? text;
    context.addIssue(
      `${quoted(cell)} has lost its + or its zero, and could be ${readings.join(' or ')}. Write it with + and the country code.`,
    );
    return z.NEVER;
  })
  .pipe(msisdnField);

function withoutNumberFormat(text: string): string {
  const whole = /^=?(\+?[1-9](?:\d{8,14}|\d{0,2}(?:[,'’]\d{3}){2,4}))(?:[.,]0+)?$/.exec(text)?.[1];
  return whole?.replaceAll(',', '') ?? text;
}

function readingsOf(text: string): string[] {
  const [swiss, international] = [parseMsisdn(`0${text}`), parseMsisdn(`+${text}`)];
  const digits = international && !international.startsWith('+41') ? international.slice(1) : undefined;
  const abroad = digits
    ? NEIGHBOURS.map((country) => parseMobile(digits, country)).filter((number) => number?.isValid())
    : [];
  return [
    ...new Set(
      [swiss, international, ...abroad.map((number) => number?.number)].flatMap((reading) => reading ?? []),
    ),
  ];
}
