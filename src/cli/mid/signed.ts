import { accessSync, constants, existsSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { z } from 'zod';
import { SignatureError, verifySignature } from '../../mobileid/pki/verify.ts';
import type { Location } from '../../mobileid/terms/location.ts';
import type { Outcome, Signed } from '../../mobileid/terms/outcome.ts';
import type { SerialNumber } from '../../mobileid/terms/serial-number.ts';
import type { trustSettings } from '../../server/settings/mobileid-settings.ts';
import { EXIT_FAILED, UsageError } from '../shared/exit.ts';
import type { JsonOption } from '../shared/output.ts';
import { asUsage, type Content } from './input.ts';
import { printFailure, printRows, type Row } from './output.ts';
import { describeValid, printRefused, VALID } from './verdict.ts';

/** What `mid sign` and `mid status` do with a signature. */
export interface SignatureOptions extends JsonOption {
  serial?: SerialNumber;
  save?: string;
}

/** Exit code 0 means a verified signature, and nothing less. */
export function printVerified(
  options: SignatureOptions,
  outcome: Outcome,
  text: Content,
  settings: z.output<typeof trustSettings>,
): void {
  if (outcome.kind !== 'signed') {
    process.exitCode = EXIT_FAILED;
    return printUnverified(options, outcome);
  }
  const expected = { text, trust: settings.MID_TRUST, at: new Date(), allowSha1: settings.MID_ALLOW_SHA1 };
  try {
    const verified = verifySignature(outcome.signature, expected);
    if (options.serial && options.serial !== verified.serialNumber) {
      const message = `${verified.serialNumber} signed, not ${options.serial}.`;
      return printRefused(options, { code: 'serial_mismatch', message });
    }
    printSigned(options, outcome, VALID, describeValid(verified));
  } catch (error) {
    if (!(error instanceof SignatureError)) throw error;
    printRefused(options, error);
  }
}

export function printUnverified(options: SignatureOptions, outcome: Outcome, sent?: Content): void {
  if (outcome.kind === 'signed') {
    return printSigned(options, outcome, 'Signed, but NOT verified: name the text to verify it.');
  }
  if (outcome.kind !== 'pending') return printFailure(options, outcome);
  printRows(options, { ...outcome, text: sent }, 'The phone has not answered yet.', [
    ['Transaction', outcome.transactionId],
    ['Text', typeof sent === 'object' ? JSON.stringify(sent) : sent],
    ['Method', outcome.method],
    ['Link to the App', outcome.appUrl],
  ]);
}

function printSigned(
  options: SignatureOptions,
  signed: Signed,
  headline: string,
  verdict?: { data: object; rows: Row[] },
): void {
  const signature = Buffer.from(signed.signature).toString('base64');
  printRows(options, { ...signed, ...verdict?.data, signature }, headline, [
    ...(verdict?.rows ?? []),
    ['Transaction', signed.transactionId],
    ['Method', signed.method],
    ['Location', signed.location && describeLocation(signed.location)],
  ]);
  if (options.save !== undefined) writeFileSync(options.save, `${signature}\n`, { flag: 'wx' });
}

function describeLocation(location: Location): string {
  if (location.kind === 'failed') return `none (${location.cause})`;
  const { country, locationConfidence } = location;
  return locationConfidence === undefined ? country : `${country}, with confidence ${locationConfidence}`;
}

/** Before the phone rings, so that nobody signs in vain. */
export function checkSavable({ save }: SignatureOptions): void {
  if (save === undefined) return;
  if (existsSync(save)) throw new UsageError(`${save} exists already. Name a new file.`);
  asUsage(`Cannot write ${save}`, () => accessSync(dirname(save), constants.W_OK));
}
