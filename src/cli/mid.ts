import { readFileSync } from 'node:fs';
import { InvalidArgumentError, type Command } from 'commander';
import { z } from 'zod';
import { printable } from '../mobileid/printable.ts';
import { readSavedSignature } from '../mobileid/saved-signature.ts';
import { messageOf } from '../mobileid/system-error.ts';
import { loadTrust } from '../mobileid/trust.ts';
import { SignatureError, verifySignature, type VerifiedSignature } from '../mobileid/verify.ts';
import { readSettings, verifierSettings } from '../server/settings.ts';
import { EXIT_FAILED, UsageError } from './exit.ts';
import { collect } from './options.ts';
import { print, table, type JsonOption } from './output.ts';

interface VerifyOptions extends JsonOption {
  text: string;
  trust?: string[];
  at?: Date;
  allowSha1?: boolean;
}

const isoMoment = z.union([z.iso.date(), z.iso.datetime({ offset: true, local: true })]);

export function register(program: Command): void {
  const mid = program.command('mid').description('work with Mobile ID directly');
  mid
    .command('verify')
    .description('check a saved signature, as a login would')
    .argument('<file>', 'the signature as base64, PEM or binary, or a saved REST answer')
    .requiredOption('--text <text>', 'the exact text that must have been signed')
    .option('--trust <path>', 'file or folder of roots; may be repeated (default: MID_TRUST)', collect)
    .option(
      '--at <date>',
      'when the certificates must be valid: ISO 8601, UTC without a zone (default: now)',
      parseMoment,
    )
    .option('--allow-sha1', 'accept SHA-1 (default: MID_ALLOW_SHA1)')
    .option('--json', 'print JSON')
    .action(verify);
}

function verify(file: string, options: VerifyOptions): void {
  const settings = readSettings(verifierSettings);
  const paths = options.trust ?? (settings.MID_TRUST ? [settings.MID_TRUST] : undefined);
  if (!paths) throw new UsageError('Name the trusted roots with --trust, or set MID_TRUST.');
  const trust = asUsage('Cannot load the trusted roots', () => loadTrust(paths));
  const saved = asUsage(`Cannot read ${file}`, () => readFileSync(file));
  const at = options.at ?? new Date();
  const allowSha1 = options.allowSha1 ?? settings.MID_ALLOW_SHA1;
  try {
    printValid(
      options,
      verifySignature(readSavedSignature(saved), { text: options.text, trust, at, allowSha1 }),
      at,
    );
  } catch (error) {
    if (!(error instanceof SignatureError)) throw error;
    printRefused(options, error);
    process.exitCode = EXIT_FAILED;
  }
}

function printValid(options: JsonOption, verified: VerifiedSignature, at: Date): void {
  const { serialNumber, text, scheme, hash } = verified;
  const chain = verified.chain.map((certificate) => ({
    subject: printable(certificate.subject.replaceAll('\n', ', ')),
    validFrom: new Date(certificate.validFrom),
    validTo: new Date(certificate.validTo),
    fingerprint256: certificate.fingerprint256,
  }));
  const rows = [
    ['Serial number', serialNumber],
    ['Text', text],
    ['Algorithm', `${scheme} with ${hash}`],
    ['Checked for', at.toISOString()],
    ...chain.map(({ subject }, index) => [index === 0 ? 'Signer' : 'Issued by', subject]),
  ];
  print(
    options,
    { valid: true, serialNumber, text, scheme, hash, at, chain },
    `The signature is valid.\n${table(rows)}`,
  );
}

function printRefused(options: JsonOption, { code, message }: SignatureError): void {
  const line = `Refused (${code}): ${message}`;
  if (options.json) print(options, { valid: false, code, message }, line);
  else process.stderr.write(`${line}\n`);
}

/** A file that cannot be used is wrong usage, so that exit code 1 always speaks about the signature. */
function asUsage<T>(what: string, read: () => T): T {
  try {
    return read();
  } catch (cause) {
    throw new UsageError(`${what}: ${messageOf(cause)}`, { cause });
  }
}

function parseMoment(text: string): Date {
  if (!isoMoment.safeParse(text).success) {
    throw new InvalidArgumentError('Write it like 2024-07-02 or 2024-07-02T10:04:25+02:00.');
  }
  // JavaScript reads a time without a zone as local, but a bare date as UTC.
  return new Date(/T[\d:.]+$/.test(text) ? `${text}Z` : text);
}
