import { z } from 'zod';
import { Fault } from '../faults.ts';
import type { Approval } from '../phones/transaction.ts';

export const APPROVAL_TYPE = 'application/vnd.mobileid.txn-approval';

const MAX_PAIRS = 20;
const MAX_LABEL_BYTES = 100;
const MAX_TOTAL_BYTES = 2000;

const payload = z.strictObject({
  type: z.string(),
  dtbd: z.array(z.strictObject({ key: z.string(), value: z.string() })).min(1),
});

export function checkApproval(json: string, prefix: string): Approval {
  const { type, dtbd } = readPayload(json);
  if (dtbd.length > MAX_PAIRS) throw new Fault(103, `An approval has at most ${MAX_PAIRS} pairs`);
  if ([type, ...dtbd.map(({ key }) => key)].some((label) => Buffer.byteLength(label) > MAX_LABEL_BYTES)) {
    throw new Fault(103, `An approval's type and each key have at most ${MAX_LABEL_BYTES} bytes`);
  }
  if (Buffer.byteLength(dtbd.map(({ key, value }) => key + value).join('')) > MAX_TOTAL_BYTES) {
    throw new Fault(103, `An approval's keys and values together have at most ${MAX_TOTAL_BYTES} bytes`);
  }
  if (!dtbd[0]?.value.includes(prefix)) throw new Fault(107);
  return { type, dtbd };
}

function readPayload(json: string): Approval {
  try {
    return payload.parse(JSON.parse(json));
  } catch {
    throw new Fault(107, 'INVALID_TXNAPPROVAL_PAYLOAD');
  }
}
