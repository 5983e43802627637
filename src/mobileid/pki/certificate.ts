import { X509Certificate, type KeyObject } from 'node:crypto';
import { printable } from '../../basics/printable.ts';
import {
  BIT_STRING,
  children,
  context,
  explicit,
  Fields,
  INTEGER,
  malformed,
  OID,
  objectId,
  readElement,
  SEQUENCE,
  smallInteger,
  type Element,
} from './encoding/ber.ts';
import { assertDer } from './encoding/der.ts';
import { readExtensions, type Extensions } from './encoding/extensions.ts';
import { Name } from './encoding/name.ts';

const UNIQUE_ID_TAGS = [0x81, 0x82];
const EC_PUBLIC_KEY = '1.2.840.10045.2.1';

/** An X.509 certificate that has been read, not checked. */
export class Certificate {
  readonly der: Buffer;
  readonly x509: X509Certificate;
  readonly publicKey: KeyObject;
  /** An elliptic curve given by its parameters, which RFC 5480 forbids. Node reports a name all the same. */
  readonly hasUnnamedCurve: boolean;
  /** The certificate's own number, not the `serialNumber` in its subject. */
  readonly number: Buffer;
  readonly signatureAlgorithm: Element;
  readonly issuer: Name;
  readonly subject: Name;
  readonly notBefore: Date;
  readonly notAfter: Date;
  readonly extensions: Extensions;
  /** Saves verifying the link between two long-lived CA certificates at every login. */
  #provenIssuer: WeakRef<Certificate> | undefined;

  constructor(der: Buffer) {
    const whole = readElement(der);
    assertDer(whole);
    const outer = new Fields(whole);
    const fields = new Fields(outer.next(SEQUENCE));
    const version = readVersion(fields.optional(context(0)));
    this.number = fields.next(INTEGER).content;
    this.signatureAlgorithm = fields.next(SEQUENCE);
    this.issuer = new Name(fields.next(SEQUENCE));
    fields.next(SEQUENCE); // validity
    this.subject = new Name(fields.next(SEQUENCE));
    this.hasUnnamedCurve = hasUnnamedCurve(fields.next(SEQUENCE));
    const uniqueIds = UNIQUE_ID_TAGS.flatMap((tag) => fields.optional(tag) ?? []);
    const extensions = fields.optional(context(3));
    fields.end();
    if ((extensions && version < 3) || (uniqueIds.length > 0 && version < 2)) {
      throw malformed('a certificate has fields that its version lacks');
    }
    if (!outer.next(SEQUENCE).bytes.equals(this.signatureAlgorithm.bytes)) {
      throw malformed('a certificate names two signature algorithms');
    }
    outer.last(BIT_STRING);
    this.extensions = readExtensions(extensions);

    this.der = der;
    this.x509 = new X509Certificate(der);
    // Node looks for PEM first, even inside DER, and would then vouch for another certificate than we read.
    if (!this.x509.raw.equals(der)) throw malformed('a certificate can be read in two ways');
    this.publicKey = this.x509.publicKey;
    this.notBefore = readDate(this.x509.validFrom);
    this.notAfter = readDate(this.x509.validTo);
  }

  /** For messages only. */
  get label(): string {
    const lines = (this.x509.subject ?? '').split('\n');
    return `"${printable(lines.find((line) => line.startsWith('CN='))?.slice(3) ?? lines.join(', '), 100)}"`;
  }

  namesAsIssuer(candidate: Certificate): boolean {
    return this.issuer.bytes.equals(candidate.subject.bytes);
  }

  /** Whether a verifier that goes by names and key identifiers could take the candidate for the issuer. */
  pointsTo(candidate: Certificate): boolean {
    const { keyId, number } = this.extensions.authority ?? {};
    const { subjectKeyId } = candidate.extensions;
    if (keyId && subjectKeyId && !keyId.equals(subjectKeyId)) return false;
    if (number && !number.equals(candidate.number)) return false;
    return this.issuer.resembles(candidate.subject);
  }

  /** An invalid date is within no period. */
  isValidAt(at: Date): boolean {
    return at >= this.notBefore && at <= this.notAfter;
  }

  /** Checks the signature alone, not whether the candidate was allowed to make it. */
  isSignedBy(candidate: Certificate): boolean {
    if (this.#provenIssuer?.deref() === candidate) return true;
    if (!this.x509.verify(candidate.publicKey)) return false;
    this.#provenIssuer = new WeakRef(candidate);
    return true;
  }

  /** Every value of one attribute, taken from the encoding: a printed name can be forged with escapes. */
  subjectValues(attributeId: string): Element[] {
    return this.subject.values(attributeId);
  }
}

/** The field counts from 0, and is left out for version 1. */
function readVersion(field: Element | undefined): number {
  const version = field ? smallInteger(explicit(field)) + 1 : 1;
  if (version > 3) throw malformed('a certificate has an unknown version');
  return version;
}

function hasUnnamedCurve(publicKeyInfo: Element): boolean {
  const [id, parameters] = children(new Fields(publicKeyInfo).next(SEQUENCE), SEQUENCE);
  return objectId(id) === EC_PUBLIC_KEY && parameters?.tag !== OID;
}

/** Reads OpenSSL's form, `Jan 22 09:50:02 2026 GMT`. */
function readDate(printed: string): Date {
  const date = new Date(/ \d{4} GMT$/.test(printed) ? printed : NaN);
  if (Number.isNaN(date.getTime())) throw malformed('a certificate has an impossible date');
  return date;
}
