import {
  children,
  context,
  explicit,
  Fields,
  INTEGER,
  malformed,
  objectId,
  octets,
  OID,
  readElement,
  SEQUENCE,
  SET,
  tagged,
  type Element,
} from './ber.ts';

const SIGNED_DATA = '1.2.840.113549.1.7.2';
const SUBJECT_KEY_ID_TAG = 0x80;

/** A CMS SignedData (RFC 5652) that has been read, not checked. */
export interface SignedData {
  contentType: string;
  /** Absent from a detached signature. */
  content?: Buffer;
  certificates: Buffer[];
  signers: SignerInfo[];
}

export interface SignerInfo {
  id: { issuer: Buffer; number: Buffer } | { subjectKeyId: Buffer };
  digestAlgorithm: Element;
  attributes: Attribute[];
  /** What the signature covers: the attributes, encoded as a SET. */
  signedBytes: Buffer;
  signatureAlgorithm: Element;
  signature: Buffer;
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

  fields.next(INTEGER); // version
  fields.next(SET); // digest algorithms, which each signer repeats
  const content = readContent(fields.next(SEQUENCE));
  const bag = fields.optional(context(0));
  const certificates = bag ? children(bag, bag.tag).map((entry) => tagged(entry, SEQUENCE).bytes) : [];
  fields.optional(context(1)); // revocation lists, which Swisscom advises against checking
  const signers = children(fields.next(SET), SET).map(readSignerInfo);
  fields.end();
  return { ...content, certificates, signers };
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
  fields.next(INTEGER); // version
  const subjectKeyId = fields.optional(SUBJECT_KEY_ID_TAG)?.content;
  const id = subjectKeyId ? { subjectKeyId } : readIssuerAndNumber(fields.next(SEQUENCE));
  const digestAlgorithm = fields.next(SEQUENCE);
  const signed = fields.optional(context(0));
  const signatureAlgorithm = fields.next(SEQUENCE);
  const signature = octets(fields.optional());
  fields.optional(context(1)); // unsigned attributes, which prove nothing
  fields.end();
  return {
    id,
    digestAlgorithm,
    attributes: signed ? children(signed, signed.tag).map(readAttribute) : [],
    signedBytes: Buffer.concat(signed ? [Buffer.of(SET), signed.bytes.subarray(1)] : []),
    signatureAlgorithm,
    signature,
  };
}

function readIssuerAndNumber(element: Element): SignerInfo['id'] {
  const fields = new Fields(element);
  const id = { issuer: fields.next(SEQUENCE).bytes, number: fields.next(INTEGER).content };
  fields.end();
  return id;
}

function readAttribute(element: Element): Attribute {
  const fields = new Fields(element);
  const attribute = { id: objectId(fields.next(OID)), values: children(fields.next(SET), SET) };
  fields.end();
  return attribute;
}
