import { readFileSync } from 'node:fs';
import { decodeText } from '../../basics/decode-text.ts';
import { messageOf } from '../../basics/system-error.ts';
import {
  approvalProblem,
  transactionApproval,
  type TransactionApproval,
} from '../../mobileid/terms/approval.ts';
import { fitsOnPhone, withPrefix } from '../../mobileid/terms/text.ts';
import { UsageError } from '../shared/exit.ts';

export interface ContentOptions {
  text?: string;
  approval?: string;
}

export type Content = string | TransactionApproval;

/** What `--text` or `--approval` says, exactly. */
export function readContent({ text, approval: file }: ContentOptions): Content | undefined {
  if (file === undefined) return text;
  const json = asUsage(`Cannot read ${file}`, (): unknown => JSON.parse(decodeText(readFileSync(file))));
  const approval = transactionApproval.safeParse(json).data;
  if (approval) return approval;
  throw new UsageError(`${file} must look like {"type": "…", "dtbd": [{"key": "…", "value": "…"}]}.`);
}

/** Adds the prefix if it is missing, and refuses what the service would. */
export function contentForPhone(content: Content, prefix: string): Content {
  if (typeof content === 'string') return textForPhone(content, prefix);
  const dtbd = content.dtbd.map((pair, index) =>
    index === 0 ? { ...pair, value: withPrefix(pair.value, prefix) } : pair,
  );
  const problem = approvalProblem({ ...content, dtbd });
  if (problem) throw new UsageError(problem);
  return { ...content, dtbd };
}

export function textForPhone(typed: string, prefix: string): string {
  if (!typed.trim()) throw new UsageError('The text is empty.');
  if (/[^\P{Cc}\r\n]|[\ufffe\uffff]/u.test(typed))
    throw new UsageError('The text holds a control character.');
  const text = withPrefix(typed, prefix);
  if (fitsOnPhone(text)) return text;
  throw new UsageError(
    'The text does not fit on the phone: with the prefix 239 characters, or 119 if one is outside GSM 03.38, and no emoji.',
  );
}

/** A file that cannot be used is wrong usage, so that exit code 1 always speaks about Mobile ID or the signature. */
export function asUsage<T>(what: string, read: () => T): T {
  try {
    return read();
  } catch (cause) {
    throw new UsageError(`${what}: ${messageOf(cause)}`, { cause });
  }
}
