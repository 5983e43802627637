import { isUtf8 } from 'node:buffer';
import { z } from 'zod';

/** A title and rows that the App shows instead of a text. */
export interface TransactionApproval {
  /** The title. It is shown but not signed, so whatever matters belongs in a row. */
  type: string;
  /** The first value holds the provider's prefix. */
  dtbd: { key: string; value: string }[];
}

const MAX_TYPE_BYTES = 100;
const MAX_KEY_BYTES = 100;
const MAX_PAIRS = 20;
const MAX_TOTAL_BYTES = 2000;
const NOT_A_CHARACTER = /[\p{Cs}\ufffe\uffff]/u;
const JSON_STRING = /"(?:[^"\\]|\\.)*"/g;

const pairs = z.array(z.strictObject({ key: z.string(), value: z.string() }));

/** The shape alone: `approvalProblem` has the limits. */
export const transactionApproval: z.ZodType<TransactionApproval> = z.strictObject({
  type: z.string(),
  dtbd: pairs,
});

const signedForm = z.strictObject({ format_version: z.literal(1), content_string: z.string() });

/** Why the service would refuse this approval, if it would. The prefix is not checked. */
export function approvalProblem({ type, dtbd }: TransactionApproval): string | undefined {
  if (dtbd.length === 0 || dtbd.length > MAX_PAIRS) return `An approval needs 1 to ${MAX_PAIRS} pairs.`;
  if (Buffer.byteLength(type) > MAX_TYPE_BYTES) return `The type is longer than ${MAX_TYPE_BYTES} bytes.`;
  if (dtbd.some(({ key }) => Buffer.byteLength(key) > MAX_KEY_BYTES)) {
    return `A key is longer than ${MAX_KEY_BYTES} bytes.`;
  }
  const texts = dtbd.flatMap(({ key, value }) => [key, value]);
  if (Buffer.byteLength(texts.join('')) > MAX_TOTAL_BYTES) {
    return `The keys and values together are longer than ${MAX_TOTAL_BYTES} bytes.`;
  }
  if ([type, ...texts].some((text) => NOT_A_CHARACTER.test(text))) {
    return 'The approval holds something that is not a Unicode character.';
  }
  return undefined;
}

/** What goes into the request. */
export function approvalJson({ type, dtbd }: TransactionApproval): string {
  return JSON.stringify({ type, dtbd: dtbd.map(({ key, value }) => ({ key, value })) });
}

/** Whether `content` is what the App signs for this approval, however it spaces and escapes its JSON. */
export function isSignedApproval(content: Buffer, approval: TransactionApproval): boolean {
  if (!isUtf8(content)) return false;
  const signed = signedForm.safeParse(parseWithStrings(content.toString(), 3)).data;
  if (!signed) return false;
  const dtbd = pairs.safeParse(parseWithStrings(signed.content_string, 4 * approval.dtbd.length)).data;
  return dtbd !== undefined && approvalJson({ type: approval.type, dtbd }) === approvalJson(approval);
}

/** `JSON.parse` keeps the last of two equal names and another reader the first. Counting strings rules that out. */
function parseWithStrings(json: string, count: number): unknown {
  try {
    const value: unknown = JSON.parse(json);
    return json.match(JSON_STRING)?.length === count ? value : undefined;
  } catch {
    return undefined;
  }
}
