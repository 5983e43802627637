import { type FaultCode, isFaultCode } from './faults.ts';
import type { KeyType } from './pki/keys.ts';

export const HEARTBEAT_NUMBER = '+41000000000';

/** Swisscom's test users, who sign whatever they are sent. */
export const UNATTENDED_NUMBERS: ReadonlyMap<string, KeyType> = new Map([
  ['+41700092501', 'ec'],
  ['+41700092502', 'rsa'],
]);

/** Takes international digits with or without the plus, as the service does, and gives them with it. */
export function internationalNumber(msisdn: string): string | undefined {
  const digits = /^\+?([1-9]\d{6,14})$/.exec(msisdn)?.[1];
  return digits && `+${digits}`;
}

/** The fault that a number of guide 6.4 raises. Those of the range that name no fault belong to nobody. */
export function reservedFault(number: string): FaultCode | undefined {
  const digits = /^\+41000092(\d{3})$/.exec(number)?.[1];
  if (!digits) return undefined;
  const code = Number(digits);
  return isFaultCode(code) ? code : 105;
}
