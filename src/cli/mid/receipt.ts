import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { Language } from '../../basics/language.ts';
import type { Transaction } from '../../mobileid/client.ts';
import { openEnvelope } from '../../mobileid/pki/envelope.ts';
import { Trust } from '../../mobileid/pki/trust.ts';
import { readSavedSignature } from '../../mobileid/saved-signature.ts';
import type { Receipt } from '../../mobileid/terms/outcome.ts';
import { mobileIdSettings } from '../../server/settings/mobileid-settings.ts';
import { readSettings } from '../../server/settings/settings.ts';
import { UsageError } from '../shared/exit.ts';
import { print, type JsonOption } from '../shared/output.ts';
import { withMobileId } from './connection.ts';
import { asUsage, textForPhone } from './input.ts';
import { printFailure } from './output.ts';

export interface ReceiptOptions extends JsonOption {
  text: string;
  language: Language;
  acknowledge?: boolean;
  encryptFor?: string;
}

const RESPONSES: Record<Receipt['response'], string> = {
  sent: 'The receipt was sent.',
  ok: 'The person confirmed the receipt.',
  cancel: 'The person dismissed the receipt.',
  timeout: 'The phone showed the receipt, and nobody answered.',
  no_response: 'The phone did not answer. The receipt may not have reached it.',
};

export async function receipt(transaction: Transaction, options: ReceiptOptions): Promise<void> {
  const settings = readSettings(mobileIdSettings);
  const request = {
    ...transaction,
    text: textForPhone(options.text, settings.MID_PREFIX),
    language: options.language,
    acknowledge: options.acknowledge ?? false,
    encryptFor: options.encryptFor === undefined ? undefined : readRecipient(options.encryptFor),
  };
  const result = await withMobileId(settings, (client) => client.sendReceipt(request)).catch(
    (cause: unknown) => {
      throw cause instanceof RangeError ? new UsageError(cause.message, { cause }) : cause;
    },
  );
  if (result.kind === 'receipt') print(options, result, RESPONSES[result.response]);
  else printFailure(options, result);
}

function readRecipient(file: string): X509Certificate {
  const saved = asUsage(`Cannot read ${file}`, () => readFileSync(file));
  try {
    return new X509Certificate(saved);
  } catch {
    return asUsage(
      `${file} holds neither a certificate nor a signature`,
      () => openEnvelope(readSavedSignature(saved), new Trust([])).leaf.x509,
    );
  }
}
