import { z } from 'zod';
import { printable } from '../../basics/printable.ts';
import { decodeBase64 } from '../terms/base64.ts';
import type { Msisdn } from '../terms/msisdn.ts';
import { faultName, unavailable } from '../terms/outcome.ts';
import type { Alive, Failure, Fault, Mismatch, Outcome, Receipt } from '../terms/outcome.ts';
import { methodOf } from '../terms/profiles.ts';
import type { FaultAnswer, StatusAnswer } from '../wire/answers.ts';
import { SERVICE_URIS } from '../wire/messages.ts';
import { parseJson } from '../wire/rest.ts';
import { readLocation } from './location.ts';

export const REQUEST_OK = 100;
const PENDING_CODES = new Set([REQUEST_OK, 504]);
const SIGNED_CODES = new Set([500, 502]);
/** We store the id and send it back, so it has to be short and plain. */
const TRANSACTION_ID = /^[\x21-\x7e]{1,128}$/;
const PORTAL_URL = /^https?:\/\/[^\s\p{C}]{1,2000}$/iu;
const APP_URL = /^(?:mobileid|https):\/\/[^\s\p{C}]{1,4000}$/iu;

const userResponse = z.object({
  status: z
    .string()
    .toLowerCase()
    .pipe(z.enum(['ok', 'cancel', 'timeout'])),
});

/** What an answer has to repeat to be ours. */
export interface Echo {
  apTransId: string;
  /** Answers to receipts and profile queries name no number. */
  msisdn?: Msisdn;
  /** Known once the signature request has been acknowledged. */
  transactionId?: string;
}

export function findMismatch(answer: StatusAnswer, ours: Echo): Mismatch | undefined {
  const mismatch = (detail: string): Mismatch => ({ kind: 'mismatch', detail });
  if (answer.apTransId !== ours.apTransId) return mismatch('The answer does not repeat our AP_TransID');
  if (ours.msisdn !== undefined && digits(answer.msisdn ?? '') !== digits(ours.msisdn)) {
    return mismatch('The answer does not repeat our MSISDN');
  }
  if (ours.transactionId && answer.transactionId && answer.transactionId !== ours.transactionId) {
    return mismatch('The answer names another MSSP_TransID');
  }
  return undefined;
}

/** Says what our answer to a signature request or a status query means (reference guide 5.2 and 8.4). */
export function interpretSignature(
  answer: StatusAnswer,
  transactionId = answer.transactionId ?? '',
): Outcome {
  if (!PENDING_CODES.has(answer.code) && !SIGNED_CODES.has(answer.code)) return toFault(answer);
  if (!TRANSACTION_ID.test(transactionId)) {
    return unavailable('unreadable', `Status ${answer.code} without a usable MSSP_TransID`);
  }
  const method = answer.profileUris.length === 1 ? methodOf(answer.profileUris[0]) : undefined;
  const transaction = { transactionId, method, serverTime: answer.serverTime };
  if (PENDING_CODES.has(answer.code)) {
    const app2app = answer.services.find(({ Description }) => Description === SERVICE_URIS.app2app);
    return { kind: 'pending', ...transaction, appUrl: linkable(APP_URL, app2app?.App2App?.AuthUri) };
  }
  const signature = decodeBase64(answer.base64Signature ?? '');
  if (!signature) return unavailable('unreadable', `Status ${answer.code} without a base64 signature`);
  return { kind: 'signed', ...transaction, signature, location: readLocation(answer.services) };
}

/** The status is 100 whatever the person did (reference guide 4.3.1). */
export function interpretReceipt(answer: StatusAnswer, acknowledge: boolean): Receipt | Failure {
  if (answer.code !== REQUEST_OK) return toFault(answer);
  if (!acknowledge) return { kind: 'receipt', response: 'sent' };
  if (!answer.receipt?.UserAck) return { kind: 'receipt', response: 'no_response' };
  const response = userResponse.safeParse(parseJson(answer.receipt.UserResponse ?? '')).data?.status;
  return response
    ? { kind: 'receipt', response }
    : unavailable('unreadable', 'A receipt with an unknown UserResponse');
}

/** The detail counts as well as the code, because a skewed clock is 101 too (reference guide 8.3). */
export function interpretHeartbeat(outcome: Outcome): Alive | Failure {
  if (outcome.kind === 'pending' || outcome.kind === 'signed') {
    return unavailable('unreadable', 'The heartbeat was accepted as a signature request');
  }
  const alive =
    outcome.kind === 'fault' && outcome.code === 101 && /(?:^|\| )Illegal msisdn\b/i.test(outcome.detail);
  return alive ? { kind: 'alive', serverTime: outcome.serverTime } : outcome;
}

export function toFault(answer: StatusAnswer | FaultAnswer): Fault {
  return {
    kind: 'fault',
    code: answer.code,
    name: faultName(answer.code),
    detail: printable(answer.detail ?? ''),
    portalUrl: answer.kind === 'fault' ? linkable(PORTAL_URL, answer.portalUrl) : undefined,
    serverTime: answer.serverTime,
  };
}

function digits(msisdn: string): string {
  return msisdn.replace(/^\+/, '');
}

function linkable(allowed: RegExp, text = ''): string | undefined {
  const url = text.trim().replace(/&(?:amp|#0*38|#x0*26);/gi, '&');
  return allowed.test(url) && URL.parse(url) !== null ? url : undefined;
}
