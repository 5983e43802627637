import {
  BIT_STRING,
  BOOLEAN,
  context,
  explicit,
  Fields,
  INTEGER,
  malformed,
  members,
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
import { assertDer } from './der.ts';

const SUBJECT_KEY_ID = '2.5.29.14';
const KEY_USAGE = '2.5.29.15';
const SUBJECT_ALT_NAME = '2.5.29.17';
const BASIC_CONSTRAINTS = '2.5.29.19';
const NAME_CONSTRAINTS = '2.5.29.30';
const CRL_DISTRIBUTION_POINTS = '2.5.29.31';
const CERTIFICATE_POLICIES = '2.5.29.32';
const AUTHORITY_KEY_ID = '2.5.29.35';
const POLICY_CONSTRAINTS = '2.5.29.36';
const EXTENDED_KEY_USAGE = '2.5.29.37';
const IP_ADDRESS_BLOCKS = '1.3.6.1.5.5.7.1.7';
const AUTONOMOUS_SYSTEMS = '1.3.6.1.5.5.7.1.8';
const PROXY_CERTIFICATE = '1.3.6.1.5.5.7.1.14';
const NETSCAPE_TYPE = '2.16.840.1.113730.1.1';

/** These may be critical: we enforce the first three, and the others forbid nothing. */
const UNDERSTOOD = new Set([
  BASIC_CONSTRAINTS,
  KEY_USAGE,
  EXTENDED_KEY_USAGE,
  SUBJECT_ALT_NAME,
  CERTIFICATE_POLICIES,
]);
/** Limits that we do not evaluate, and so must not pass over even when they are not critical. */
const CONSTRAINTS = new Set([
  NAME_CONSTRAINTS,
  POLICY_CONSTRAINTS,
  IP_ADDRESS_BLOCKS,
  AUTONOMOUS_SYSTEMS,
  PROXY_CERTIFICATE,
]);

const DIGITAL_SIGNATURE_BIT = 0x80;
const KEY_CERT_SIGN_BIT = 0x04;
const NETSCAPE_CLIENT_BIT = 0x80;
const NETSCAPE_CA_BIT = 0x04;
const KEY_ID_TAG = 0x80;
const CERTIFICATE_NUMBER_TAG = 0x82;

/** An absent usage extension restricts nothing (RFC 5280). */
export interface Extensions {
  isCa: boolean;
  /** How many CAs may follow below this one. */
  maxPathLength: number;
  keyUsage?: { digitalSignature: boolean; keyCertSign: boolean };
  extendedKeyUsage?: readonly string[];
  /** The forerunner of the extended key usage, which OpenSSL still enforces. */
  netscapeType?: { client: boolean; ca: boolean };
  subjectKeyId?: Buffer;
  /** The key identifier and the number of the issuer's certificate. */
  authority?: { keyId?: Buffer; number?: Buffer };
  /** Identifiers of extensions that bind us, but that we cannot honour. */
  unsupported: readonly string[];
}

/** Reads a certificate's `[3]` field. */
export function readExtensions(field: Element | undefined): Extensions {
  const values = new Map<string, Buffer>();
  const unsupported: string[] = [];
  for (const extension of field ? members(explicit(field), SEQUENCE) : []) {
    const fields = new Fields(extension);
    const id = objectId(fields.next(OID));
    const critical = isTrue(fields.optional(BOOLEAN));
    if (values.has(id)) throw malformed(`a certificate repeats the extension ${id}`);
    values.set(id, fields.last(OCTET_STRING).content);
    if (critical ? !UNDERSTOOD.has(id) : CONSTRAINTS.has(id)) unsupported.push(id);
  }
  const read = <T>(id: string, reader: (value: Element) => T): T | undefined => {
    const bytes = values.get(id);
    if (!bytes) return undefined;
    const value = readElement(bytes);
    assertDer(value);
    return reader(value);
  };
  // We use nothing of these three, but other verifiers read them.
  read(SUBJECT_ALT_NAME, (value) => members(value, SEQUENCE));
  read(CRL_DISTRIBUTION_POINTS, (value) => members(value, SEQUENCE));
  read(CERTIFICATE_POLICIES, (value) => members(value, SEQUENCE).forEach(assertPolicy));
  return {
    ...(read(BASIC_CONSTRAINTS, readBasicConstraints) ?? { isCa: false, maxPathLength: Infinity }),
    keyUsage: read(KEY_USAGE, readKeyUsage),
    extendedKeyUsage: read(EXTENDED_KEY_USAGE, (value) => members(value, SEQUENCE).map(objectId)),
    netscapeType: read(NETSCAPE_TYPE, readNetscapeType),
    subjectKeyId: read(SUBJECT_KEY_ID, octets),
    authority: read(AUTHORITY_KEY_ID, readAuthority),
    unsupported,
  };
}

function readBasicConstraints(value: Element): Pick<Extensions, 'isCa' | 'maxPathLength'> {
  const fields = new Fields(value);
  const isCa = isTrue(fields.optional(BOOLEAN));
  const pathLength = fields.optional(INTEGER);
  fields.end();
  if (pathLength && !isCa) throw malformed('a certificate that is no CA has a path length');
  return { isCa, maxPathLength: pathLength ? smallInteger(pathLength) : Infinity };
}

function readKeyUsage(value: Element): Extensions['keyUsage'] {
  const bits = firstBits(value);
  return {
    digitalSignature: (bits & DIGITAL_SIGNATURE_BIT) !== 0,
    keyCertSign: (bits & KEY_CERT_SIGN_BIT) !== 0,
  };
}

function readNetscapeType(value: Element): Extensions['netscapeType'] {
  const bits = firstBits(value);
  return { client: (bits & NETSCAPE_CLIENT_BIT) !== 0, ca: (bits & NETSCAPE_CA_BIT) !== 0 };
}

function readAuthority(value: Element): Extensions['authority'] {
  const fields = new Fields(value);
  const keyId = fields.optional(KEY_ID_TAG)?.content;
  fields.optional(context(1)); // the issuer's issuer
  const number = fields.optional(CERTIFICATE_NUMBER_TAG)?.content;
  fields.end();
  return { keyId, number };
}

function assertPolicy(policy: Element): void {
  const fields = new Fields(policy);
  fields.next(OID);
  const qualifiers = fields.optional(SEQUENCE);
  fields.end();
  for (const qualifier of qualifiers ? members(qualifiers, SEQUENCE) : []) {
    const parts = new Fields(qualifier);
    parts.next(OID);
    if (!parts.optional()) throw malformed('a policy qualifier has no value');
    parts.end();
  }
}

function firstBits(value: Element): number {
  // The first byte only counts the unused bits.
  return tagged(value, BIT_STRING).content[1] ?? 0;
}

function isTrue(flag: Element | undefined): boolean {
  return flag?.content.some((byte) => byte !== 0) ?? false;
}
