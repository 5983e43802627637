import { readFileSync } from 'node:fs';
import { z } from 'zod';
import { decodeText } from '../../basics/decode-text.ts';
import { loadTrust } from '../../mobileid/pki/trust.ts';
import { SignatureError, verifySignature } from '../../mobileid/pki/verify.ts';
import { readSavedSignature } from '../../mobileid/saved-signature.ts';
import { readSettings, verifierSettings } from '../../server/settings/settings.ts';
import { UsageError } from '../shared/exit.ts';
import type { JsonOption } from '../shared/output.ts';
import { asUsage, readContent, type ContentOptions } from './input.ts';
import { printRows } from './output.ts';
import { describeValid, printRefused, VALID } from './verdict.ts';

export interface VerifyOptions extends JsonOption, ContentOptions {
  trust?: string[];
  at?: Date;
  allowSha1?: boolean;
}

export function verify(file: string, options: VerifyOptions): void {
  const saved = asUsage(`Cannot read ${file}`, () => readFileSync(file));
  const evidence = evidenceIn(saved);
  const text = readContent(options) ?? evidence?.text;
  if (text === undefined) throw new UsageError('Say what must have been signed, with --text or --approval.');
  const settings = readSettings(verifierSettings);
  const paths = options.trust ?? (settings.MID_TRUST ? [settings.MID_TRUST] : undefined);
  if (!paths) throw new UsageError('Name the trusted roots with --trust, or set MID_TRUST.');
  const trust = asUsage('Cannot load the trusted roots', () => loadTrust(paths));
  const at = options.at ?? evidence?.at ?? new Date();
  const allowSha1 = options.allowSha1 ?? settings.MID_ALLOW_SHA1;
  try {
    const { data, rows } = describeValid(
      verifySignature(readSavedSignature(evidence ? Buffer.from(evidence.signature) : saved), {
        text,
        trust,
        at,
        allowSha1,
      }),
    );
    printRows(options, data, VALID, rows);
  } catch (error) {
    if (!(error instanceof SignatureError)) throw error;
    printRefused(options, error);
  }
}

const savedEvidence = z.object({
  text: z.string(),
  at: z.iso.datetime().pipe(z.coerce.date()),
  signature: z.string(),
});

/** What `audit evidence` prints says itself what was signed, and when. */
function evidenceIn(file: Buffer): z.output<typeof savedEvidence> | undefined {
  try {
    return savedEvidence.parse(JSON.parse(decodeText(file)));
  } catch {
    return undefined;
  }
}
