import { printable } from '../../basics/printable.ts';
import type { VerifiedSignature } from '../../mobileid/pki/verify.ts';
import type { JsonOption } from '../shared/output.ts';
import { printRefusal, type Row } from './output.ts';

export const VALID = 'The signature is valid.';

export function describeValid(verified: VerifiedSignature): { data: object; rows: Row[] } {
  const { serialNumber, text, at, scheme, hash } = verified;
  const chain = verified.chain.map((certificate) => ({
    subject: printable(certificate.subject.replaceAll('\n', ', ')),
    validFrom: new Date(certificate.validFrom),
    validTo: new Date(certificate.validTo),
    fingerprint256: certificate.fingerprint256,
  }));
  const rows: Row[] = [
    ['Serial number', serialNumber],
    ['Text', text],
    ['Algorithm', `${scheme} with ${hash}`],
    ['Checked for', at.toISOString()],
    ...chain.map(({ subject }, index): Row => [index === 0 ? 'Signer' : 'Issued by', subject]),
  ];
  return { data: { valid: true, serialNumber, text, scheme, hash, at, chain }, rows };
}

export function printRefused(
  options: JsonOption,
  { code, message }: { code: string; message: string },
): void {
  printRefusal(options, { valid: false, code, message }, `Refused (${code}): ${message}`);
}
