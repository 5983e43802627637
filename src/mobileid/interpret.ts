import { decodeBase64 } from './base64.ts';
import type { Answer, StatusAnswer } from './messages.ts';
import type { Msisdn } from './msisdn.ts';
import { faultName, unavailable, type Fault, type Outcome } from './outcome.ts';
import { printable } from './printable.ts';

const PENDING_CODES = new Set([100, 504]);
const SIGNED_CODES = new Set([500, 502]);
/** We store the id and send it back, so it has to be short and plain. */
const TRANSACTION_ID = /^[\x21-\x7e]{1,128}$/;

/** What an answer has to repeat to be ours. */
export interface Echo {
  apTransId: string;
  msisdn: Msisdn;
  /** Known once the signature request has been acknowledged. */
  transactionId?: string;
}

/** Says what an answer to a signature request or a status query means (reference guide 5.2 and 8.4). */
export function interpret(answer: Answer, ours: Echo): Outcome {
  // A fault echoes nothing, and never counts as progress, whatever its code.
  if (answer.kind === 'fault') return toFault(answer);

  const mismatch = findMismatch(answer, ours);
  if (mismatch) return { kind: 'mismatch', detail: mismatch };
  if (!PENDING_CODES.has(answer.code) && !SIGNED_CODES.has(answer.code)) return toFault(answer);

  const transactionId = ours.transactionId ?? answer.transactionId ?? '';
  if (!TRANSACTION_ID.test(transactionId)) {
    return unavailable('unreadable', `Status ${answer.code} without a usable MSSP_TransID`);
  }
  const transaction = { transactionId, ...(answer.profile && { profile: printable(answer.profile) }) };
  if (PENDING_CODES.has(answer.code)) return { kind: 'pending', ...transaction };

  const signature = decodeBase64(answer.base64Signature ?? '');
  if (!signature) return unavailable('unreadable', `Status ${answer.code} without a base64 signature`);
  return { kind: 'signed', ...transaction, signature };
}

function findMismatch(answer: StatusAnswer, ours: Echo): string | undefined {
  if (answer.apTransId !== ours.apTransId) return 'The answer does not repeat our AP_TransID';
  if (digits(answer.msisdn ?? '') !== digits(ours.msisdn)) return 'The answer does not repeat our MSISDN';
  if (ours.transactionId && answer.transactionId && answer.transactionId !== ours.transactionId) {
    return 'The answer names another MSSP_TransID';
  }
  return undefined;
}

function digits(msisdn: string): string {
  return msisdn.trim().replace(/^\+/, '');
}

function toFault(answer: { code: number; detail?: string; portalUrl?: string }): Fault {
  const portalUrl = linkable(answer.portalUrl ?? '');
  return {
    kind: 'fault',
    code: answer.code,
    name: faultName(answer.code),
    detail: printable(answer.detail ?? ''),
    ...(portalUrl && { portalUrl }),
  };
}

function linkable(portalUrl: string): string | undefined {
  const url = portalUrl.trim().replace(/&(?:amp|#0*38|#x0*26);/gi, '&');
  return /^https?:\/\/[^\s\p{C}]{1,2000}$/iu.test(url) && URL.canParse(url) ? url : undefined;
}
