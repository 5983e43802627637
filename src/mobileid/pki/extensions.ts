import {
  BIT_STRING,
  BOOLEAN,
  children,
  explicit,
  Fields,
  INTEGER,
  malformed,
  objectId,
  OCTET_STRING,
  octets,
  OID,
  readElement,
  SEQUENCE,
  smallInteger,
  tagged,
  type Element,
} from './ber.ts';

const SUBJECT_KEY_ID = '2.5.29.14';
const KEY_USAGE = '2.5.29.15';
const SUBJECT_ALT_NAME = '2.5.29.17';
const BASIC_CONSTRAINTS = '2.5.29.19';
const NAME_CONSTRAINTS = '2.5.29.30';
const CERTIFICATE_POLICIES = '2.5.29.32';
const POLICY_CONSTRAINTS = '2.5.29.36';
const EXTENDED_KEY_USAGE = '2.5.29.37';

/** These may be critical: we enforce the first three, and the others forbid nothing. */
const UNDERSTOOD = new Set([
  BASIC_CONSTRAINTS,
  KEY_USAGE,
  EXTENDED_KEY_USAGE,
  SUBJECT_ALT_NAME,
  CERTIFICATE_POLICIES,
]);
/** Limits on a CA that we do not evaluate, and so must not pass over even when they are not critical. */
const CONSTRAINTS = new Set([NAME_CONSTRAINTS, POLICY_CONSTRAINTS]);

const DIGITAL_SIGNATURE_BIT = 0x80;
const KEY_CERT_SIGN_BIT = 0x04;

/** An absent usage extension restricts nothing (RFC 5280). */
export interface Extensions {
  isCa: boolean;
  /** How many CAs may follow below this one. */
  maxPathLength: number;
  keyUsage?: { digitalSignature: boolean; keyCertSign: boolean };
  extendedKeyUsage?: readonly string[];
  subjectKeyId?: Buffer;
  /** Identifiers of extensions that bind us, but that we cannot honour. */
  unsupported: readonly string[];
}

/** Reads a certificate's `[3]` field. */
export function readExtensions(field: Element | undefined): Extensions {
  const values = new Map<string, Buffer>();
  const unsupported: string[] = [];
  for (const extension of field ? children(explicit(field), SEQUENCE) : []) {
    const fields = new Fields(extension);
    const id = objectId(fields.next(OID));
    const critical = isTrue(fields.optional(BOOLEAN));
    if (values.has(id)) throw malformed(`a certificate repeats the extension ${id}`);
    values.set(id, fields.next(OCTET_STRING).content);
    if (critical ? !UNDERSTOOD.has(id) : CONSTRAINTS.has(id)) unsupported.push(id);
  }
  const read = <T>(id: string, reader: (value: Element) => T): T | undefined => {
    const value = values.get(id);
    return value && reader(readElement(value));
  };
  return {
    ...(read(BASIC_CONSTRAINTS, readBasicConstraints) ?? { isCa: false, maxPathLength: Infinity }),
    keyUsage: read(KEY_USAGE, readKeyUsage),
    extendedKeyUsage: read(EXTENDED_KEY_USAGE, (value) => children(value, SEQUENCE).map(objectId)),
    subjectKeyId: read(SUBJECT_KEY_ID, octets),
    unsupported,
  };
}

function readBasicConstraints(value: Element): Pick<Extensions, 'isCa' | 'maxPathLength'> {
  const fields = new Fields(value);
  const isCa = isTrue(fields.optional(BOOLEAN));
  const pathLength = fields.optional(INTEGER);
  fields.end();
  return { isCa, maxPathLength: pathLength ? smallInteger(pathLength) : Infinity };
}

function readKeyUsage(value: Element): Extensions['keyUsage'] {
  // The first byte only counts the unused bits.
  const bits = tagged(value, BIT_STRING).content[1] ?? 0;
  return {
    digitalSignature: (bits & DIGITAL_SIGNATURE_BIT) !== 0,
    keyCertSign: (bits & KEY_CERT_SIGN_BIT) !== 0,
  };
}

function isTrue(flag: Element | undefined): boolean {
  return flag?.content.some((byte) => byte !== 0) ?? false;
}
