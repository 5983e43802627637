import {
  children,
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
  SET,
  smallInteger,
  tagged,
  type Element,
} from './ber.ts';
import { assertDer } from './der.ts';
import { Name } from './name.ts';
import { assertRevocationList } from './revocation-list.ts';

const SIGNED_DATA = '1.2.840.113549.1.7.2';
const SUBJECT_KEY_ID_TAG = 0x80;

/** A CMS SignedData (RFC 5652) that has been read, not checked. */
export interface SignedData {
  version: number;
  digestAlgorithms: Element[];
  contentType: string;
  /** Absent from a detached signature. */
  content?: Buffer;
  certificates: Buffer[];
  signers: SignerInfo[];
}

export interface SignerInfo {
  version: number;
  id: { issuer: Name; number: Buffer } | { subjectKeyId: Buffer };
  digestAlgorithm: Element;
  attributes: Attribute[];
  /** What the signature covers: the attributes, encoded as a SET. */
  signedBytes: Buffer;
  signatureAlgorithm: Element;
  signature: Buffer;
  /** They prove nothing. */
  unsignedAttributes: Attribute[];
}

export interface Attribute {
  id: string;
  values: Element[];
}

/** Takes DER or BER. */
export function readSignedData(bytes: Buffer): SignedData {
  const contentInfo = new Fields(readElement(bytes));
  if (objectId(contentInfo.next(OID)) !== SIGNED_DATA) throw malformed('it is not a CMS signature');
  const fields = new Fields(explicit(contentInfo.next(context(0))));
  contentInfo.end();

  const version = smallInteger(fields.next(INTEGER));
  const digestAlgorithms = children(fields.next(SET), SET);
  const content = readContent(fields.next(SEQUENCE));
  const bag = fields.optional(context(0));
  const certificates = bag ? children(bag, bag.tag).map((entry) => tagged(entry, SEQUENCE).bytes) : [];
  const revocationLists = fields.optional(context(1));
  if (revocationLists) members(revocationLists, revocationLists.tag).forEach(assertRevocationList);
  const signers = children(fields.next(SET), SET).map(readSignerInfo);
  fields.end();
  return { version, digestAlgorithms, ...content, certificates, signers };
}

function readContent(element: Element): Pick<SignedData, 'contentType' | 'content'> {
  const fields = new Fields(element);
  const contentType = objectId(fields.next(OID));
  const wrapper = fields.optional(context(0));
  fields.end();
  return { contentType, content: wrapper && octets(explicit(wrapper)) };
}

function readSignerInfo(element: Element): SignerInfo {
  const fields = new Fields(element);
  const version = smallInteger(fields.next(INTEGER));
  const subjectKeyId = fields.optional(SUBJECT_KEY_ID_TAG)?.content;
  const id = subjectKeyId ? { subjectKeyId } : readIssuerAndNumber(fields.next(SEQUENCE));
  const digestAlgorithm = fields.next(SEQUENCE);
  const signed = fields.optional(context(0));
  const signatureAlgorithm = fields.next(SEQUENCE);
  const signature = fields.next(OCTET_STRING).content;
  const unsigned = fields.optional(context(1));
  fields.end();
  return {
    version,
    id,
    digestAlgorithm,
    attributes: signed ? children(signed, signed.tag).map(readAttribute) : [],
    signedBytes: Buffer.concat(signed ? [Buffer.of(SET), signed.bytes.subarray(1)] : []),
    signatureAlgorithm,
    signature,
    unsignedAttributes: unsigned ? members(unsigned, unsigned.tag).map(readUnsignedAttribute) : [],
  };
}

function readIssuerAndNumber(element: Element): SignerInfo['id'] {
  // pkijs looks for the certificate by the encoding of its number.
  assertDer(element);
  const fields = new Fields(element);
  const id = { issuer: new Name(fields.next(SEQUENCE)), number: fields.next(INTEGER).content };
  fields.end();
  return id;
}

function readAttribute(element: Element): Attribute {
  const fields = new Fields(element);
  const attribute = { id: objectId(fields.next(OID)), values: members(fields.next(SET), SET) };
  fields.end();
  return attribute;
}

function readUnsignedAttribute(element: Element): Attribute {
  assertDer(element);
  return readAttribute(element);
}
