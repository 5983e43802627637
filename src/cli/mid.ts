import { InvalidArgumentError, Option, type Command } from 'commander';
import { LANGUAGES } from '../basics/language.ts';
import { momentField } from '../directory/fields.ts';
import { parseMsisdn, type Msisdn } from '../mobileid/terms/msisdn.ts';
import { PROFILE_NAMES } from '../mobileid/terms/profiles.ts';
import { parseSerialNumber, type SerialNumber } from '../mobileid/terms/serial-number.ts';
import type { ReceiptOptions } from './mid/receipt.ts';
import type { SignOptions, StatusOptions } from './mid/sign.ts';
import type { VerifyOptions } from './mid/verify.ts';
import { collect, commandGroup } from './shared/options.ts';
import type { JsonOption } from './shared/output.ts';

export function register(program: Command): void {
  const { command } = commandGroup(program, 'mid', 'work with Mobile ID directly');

  command('sign', 'ask a phone to sign, wait for it, and verify the signature')
    .argument('<number>', 'the mobile number', parseNumber)
    .option('--text <text>', 'what to sign; the prefix is added if missing (default: a test question)')
    .addOption(approvalOption())
    .addOption(languageOption())
    .addOption(new Option('--method <profile>', 'how to sign (default: MID_METHOD)').choices(PROFILE_NAMES))
    .option('--location', 'ask where the phone is, with the service in MID_LOCATION')
    .option('--app2app <url>', 'get a link that opens the App, which then returns to this URL', parseUrl)
    .addOption(serialOption())
    .option('--save <file>', 'write the signature to this new file')
    .addOption(
      new Option('--no-wait', 'print the transaction at once, for mid status').conflicts(['save', 'serial']),
    )
    .action(async (number: Msisdn, options: SignOptions) =>
      (await import('./mid/sign.ts')).sign(number, options),
    );

  command('status', 'ask once how a signature request stands')
    .argument('<number>', 'the mobile number', parseNumber)
    .argument('<transaction>', 'the id that mid sign printed')
    .option('--text <text>', 'verify that this was signed; the prefix is added if missing')
    .addOption(approvalOption())
    .addOption(serialOption())
    .option('--save <file>', 'write the signature to this new file')
    .action(async (msisdn: Msisdn, transactionId: string, options: StatusOptions) =>
      (await import('./mid/sign.ts')).status({ msisdn, transactionId }, options),
    );

  command('receipt', 'show a message on the phone that signed')
    .argument('<number>', 'the mobile number', parseNumber)
    .argument('<transaction>', 'the id that mid sign printed')
    .requiredOption('--text <text>', 'the message; the prefix is added if missing')
    .addOption(languageOption())
    .option('--acknowledge', "wait for the person's answer (SIM only)")
    .option(
      '--encrypt-for <file>',
      "the saved signature or the signer's certificate (RSA only; withdrawn by Swisscom)",
    )
    .action(async (msisdn: Msisdn, transactionId: string, options: ReceiptOptions) =>
      (await import('./mid/receipt.ts')).receipt({ msisdn, transactionId }, options),
    );

  command('profile', "show a number's methods, certificates and serial; no phone rings")
    .argument('<number>', 'the mobile number', parseNumber)
    .action(async (number: Msisdn, options: JsonOption) =>
      (await import('./mid/query.ts')).profile(number, options),
    );

  command('heartbeat', 'ask whether Mobile ID is up; no phone rings').action(async (options: JsonOption) =>
    (await import('./mid/query.ts')).heartbeat(options),
  );

  command('verify', 'check a saved signature, as a login would')
    .argument(
      '<file>',
      'the signature as base64, PEM or binary, a saved REST or SOAP answer, or what `audit evidence` printed',
    )
    .option('--text <text>', 'the exact text that must have been signed')
    .addOption(approvalOption())
    .option('--trust <path>', 'file or folder of roots; may be repeated (default: MID_TRUST)', collect)
    .option(
      '--at <date>',
      'when the certificates must be valid: ISO 8601, UTC without a zone (default: now)',
      parseMoment,
    )
    .option('--allow-sha1', 'accept SHA-1 (default: MID_ALLOW_SHA1)')
    .action(async (file: string, options: VerifyOptions) =>
      (await import('./mid/verify.ts')).verify(file, options),
    );
}

function approvalOption(): Option {
  return new Option('--approval <file>', 'a transaction approval as JSON, instead of a text').conflicts(
    'text',
  );
}

function languageOption(): Option {
  return new Option('--language <code>', "the language of the phone's own prompts")
    .choices(LANGUAGES)
    .default('en');
}

function serialOption(): Option {
  return new Option('--serial <serial>', 'refuse a signature by anyone else').argParser(parseSerial);
}

function parseNumber(text: string): Msisdn {
  return parseMsisdn(text) ?? invalid('Write it like +41791234567 or "079 123 45 67".');
}

function parseSerial(text: string): SerialNumber {
  return parseSerialNumber(text) ?? invalid('A serial is MID followed by letters and digits.');
}

function parseUrl(text: string): string {
  return URL.parse(text) !== null ? text : invalid('Write it like https://example.com/back or myapp://back.');
}

function parseMoment(text: string): Date {
  const moment = momentField.safeParse(text).data;
  if (!moment) throw new InvalidArgumentError('Write it like 2024-07-02 or 2024-07-02T10:04:25+02:00.');
  return moment;
}

function invalid(advice: string): never {
  throw new InvalidArgumentError(advice);
}
