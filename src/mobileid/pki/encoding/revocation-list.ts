import {
  BIT_STRING,
  BOOLEAN,
  context,
  explicit,
  Fields,
  GENERALIZED_TIME,
  INTEGER,
  malformed,
  members,
  OCTET_STRING,
  OID,
  SEQUENCE,
  UTC_TIME,
  type Element,
} from './ber.ts';
import { assertDer } from './der.ts';
import { readRelativeNames } from './name.ts';

/**
 * Checks the form of a CRL (RFC 5280, 5.1). We do not consult it, as Swisscom advises, but a damaged one
 * makes the whole signature unreadable to others.
 */
export function assertRevocationList(list: Element): void {
  assertDer(list);
  const outer = new Fields(list);
  const fields = new Fields(outer.next(SEQUENCE));
  assertAlgorithm(outer.next(SEQUENCE));
  outer.last(BIT_STRING);

  fields.optional(INTEGER); // version
  assertAlgorithm(fields.next(SEQUENCE));
  readRelativeNames(fields.next(SEQUENCE));
  if (!takeTime(fields)) throw malformed('a revocation list has no date');
  takeTime(fields); // next update
  const entries = fields.optional(SEQUENCE);
  if (entries) members(entries, SEQUENCE).forEach(assertEntry);
  const extensions = fields.optional(context(0));
  if (extensions) assertExtensions(explicit(extensions));
  fields.end();
}

function assertEntry(entry: Element): void {
  const fields = new Fields(entry);
  fields.next(INTEGER);
  if (!takeTime(fields)) throw malformed('a revocation has no date');
  const extensions = fields.optional();
  if (extensions) assertExtensions(extensions);
  fields.end();
}

function assertExtensions(extensions: Element): void {
  for (const extension of members(extensions, SEQUENCE)) {
    const fields = new Fields(extension);
    fields.next(OID);
    fields.optional(BOOLEAN);
    fields.last(OCTET_STRING);
  }
}

function assertAlgorithm(identifier: Element): void {
  const fields = new Fields(identifier);
  fields.next(OID);
  fields.optional(); // parameters
  fields.end();
}

function takeTime(fields: Fields): Element | undefined {
  return fields.optional(UTC_TIME) ?? fields.optional(GENERALIZED_TIME);
}
