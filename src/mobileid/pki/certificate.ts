import { X509Certificate, type KeyObject } from 'node:crypto';
import { printable } from '../printable.ts';
import {
  children,
  context,
  Fields,
  INTEGER,
  malformed,
  objectId,
  readElement,
  SEQUENCE,
  SET,
  type Element,
} from './ber.ts';
import { readExtensions, type Extensions } from './extensions.ts';

const UNIQUE_ID_TAGS = [0x81, 0x82];

/** An X.509 certificate that has been read, not checked. */
export class Certificate {
  readonly der: Buffer;
  readonly x509: X509Certificate;
  readonly publicKey: KeyObject;
  /** The certificate's own number, not the `serialNumber` in its subject. */
  readonly number: Buffer;
  readonly signatureAlgorithm: Element;
  readonly issuer: Element;
  readonly subject: Element;
  readonly notBefore: Date;
  readonly notAfter: Date;
  readonly extensions: Extensions;
  /** Saves verifying the link between two long-lived CA certificates at every login. */
  #provenIssuer: WeakRef<Certificate> | undefined;

  constructor(der: Buffer) {
    const fields = new Fields(new Fields(readElement(der)).next(SEQUENCE));
    fields.optional(context(0)); // version
    this.number = fields.next(INTEGER).content;
    this.signatureAlgorithm = fields.next(SEQUENCE);
    this.issuer = fields.next(SEQUENCE);
    fields.next(SEQUENCE); // validity
    this.subject = fields.next(SEQUENCE);
    fields.next(SEQUENCE); // public key
    for (const tag of UNIQUE_ID_TAGS) fields.optional(tag);
    this.extensions = readExtensions(fields.optional(context(3)));
    fields.end();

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

  /** Checks the signature alone, not whether the candidate was allowed to make it. */
  isSignedBy(candidate: Certificate): boolean {
    if (this.#provenIssuer?.deref() === candidate) return true;
    if (!this.x509.verify(candidate.publicKey)) return false;
    this.#provenIssuer = new WeakRef(candidate);
    return true;
  }

  /** Every value of one attribute, taken from the encoding: a printed name can be forged with escapes. */
  subjectValues(attributeId: string): Element[] {
    return children(this.subject, SEQUENCE)
      .flatMap((relativeName) => children(relativeName, SET))
      .map((attribute) => children(attribute, SEQUENCE))
      .flatMap(([id, ...values]) => (objectId(id) === attributeId ? values : []));
  }
}

/** Reads OpenSSL's form, `Jan 22 09:50:02 2026 GMT`. */
function readDate(printed: string): Date {
  const date = new Date(/ \d{4} GMT$/.test(printed) ? printed : NaN);
  if (Number.isNaN(date.getTime())) throw malformed('a certificate has an impossible date');
  return date;
}
