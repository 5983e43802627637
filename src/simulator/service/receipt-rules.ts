import { Fault } from '../faults.ts';
import { internationalNumber } from '../numbers.ts';
import type { ReceiptMessage } from '../phones/receipt.ts';
import type { Transaction } from '../phones/transaction.ts';
import { decryptReceipt, ENCRYPTED_TYPE } from './encrypted-receipt.ts';
import type { ReceiptRequest } from './messages.ts';
import { checkLanguage, checkPlainText } from './signature-rules.ts';

const RECEIPT_PROFILE = 'http://mss.swisscom.ch/synch';
const MAX_DELAY_MS = 60 * 60_000;

/** Guide 4.3. Throws the fault for the first rule that the request breaks. */
export function checkReceiptRequest(
  request: ReceiptRequest,
  transaction: Transaction,
  now: Date,
): ReceiptMessage {
  const { outcome } = transaction;
  if (internationalNumber(request.msisdn) !== transaction.number) {
    throw new Fault(101, 'The transaction belongs to another MSISDN');
  }
  if (outcome?.kind !== 'signed' || outcome.setup.state === 'revoked') {
    throw new Fault(101, 'The transaction has not ended with a good signature');
  }
  if (now.getTime() - outcome.signedAt.getTime() > MAX_DELAY_MS) {
    throw new Fault(101, 'The signature is more than 60 minutes old');
  }
  if ((request.statusCode ?? '100') !== '100') throw new Fault(101, "A receipt's StatusCode must be 100");
  if (request.extension && transaction.request.method === 'app') {
    throw new Fault(101, 'ReceiptRequestExtension works on the SIM only');
  }
  const { message } = request;
  return {
    text:
      message.mimeType === ENCRYPTED_TYPE ? decryptReceipt(message, outcome.card) : checkPlainText(message),
    acknowledgementAsked: asksForAcknowledgement(request),
  };
}

function asksForAcknowledgement({ extension }: ReceiptRequest): boolean {
  if (!extension) return false;
  const { mode, profile, userAck, language } = extension;
  if (mode !== 'synch') throw new Fault(101, 'ReceiptMessagingMode must be synch');
  if (profile !== RECEIPT_PROFILE) throw new Fault(101, `ReceiptProfileURI must be ${RECEIPT_PROFILE}`);
  if (userAck !== 'true' && userAck !== 'false') throw new Fault(101, 'UserAck must be true or false');
  checkLanguage(language);
  return userAck === 'true';
}
