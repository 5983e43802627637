const MAX_SEPTETS = 239;
const MAX_UCS2_UNITS = 119;

/** GSM 03.38 by the rows of its table, without the escape code. */
const BASIC = new Set(
  [
    '@£$¥èéùìòÇ\nØø\rÅå',
    'Δ_ΦΓΛΩΠΨΣΘΞÆæßÉ',
    ' !"#¤%&\'()*+,-./',
    '0123456789:;<=>?',
    '¡ABCDEFGHIJKLMNO',
    'PQRSTUVWXYZÄÖÑÜ§',
    '¿abcdefghijklmno',
    'pqrstuvwxyzäöñüà',
  ].join(''),
);
/** These travel as an escape code and a second septet. */
const EXTENDED = new Set('\f^{}\\[~]|€');

/** Guide 5.1. A single character outside the GSM alphabet turns the whole text into UCS-2. */
export function fitsOnPhone(text: string): boolean {
  let septets = 0;
  for (const character of text) {
    if (BASIC.has(character)) septets += 1;
    else if (EXTENDED.has(character)) septets += 2;
    else return text.length <= MAX_UCS2_UNITS;
  }
  return septets <= MAX_SEPTETS;
}
