import { createHash, randomBytes, sign } from 'node:crypto';
import * as asn1js from 'asn1js';
import {
  algorithm,
  type Asn1,
  encode,
  encoded,
  integer,
  octets,
  oid,
  openEnded,
  sequence,
  set,
  sha256Algorithm,
  tagged,
} from './asn1.ts';
import type { Card } from './authority.ts';
import type { Identity } from './certificate.ts';

const DATA = '1.2.840.113549.1.7.1';
const SIGNED_DATA = '1.2.840.113549.1.7.2';
const CONTENT_TYPE = '1.2.840.113549.1.9.3';
const MESSAGE_DIGEST = '1.2.840.113549.1.9.4';
const RANDOM_NONCE = '1.2.840.113549.1.9.25.3';
const ECDSA_WITH_SHA_256 = '1.2.840.10045.4.3.2';
const RSA_WITH_SHA_256 = '1.2.840.113549.1.1.11';

export interface SigningOptions {
  /** Flips one bit of the signature value and leaves everything around it sound. */
  damaged?: boolean;
}

/** Signs as Swisscom's 2024 answers do: BER with open lengths, the text inside, a nonce and no time. */
export function signText(card: Card, text: string, { damaged = false }: SigningOptions = {}): Buffer {
  const content = Buffer.from(text, 'utf8');
  const signedData = sequence(
    integer(1),
    set(sha256Algorithm()),
    sequence(oid(DATA), tagged(0, octets(content))),
    openEnded(tagged(0, ...card.chain.map(encoded))),
    set(signerInfo(card.user, content, damaged)),
  );
  return encode(openEnded(sequence(oid(SIGNED_DATA), openEnded(tagged(0, openEnded(signedData))))));
}

function signerInfo(user: Identity, content: Buffer, damaged: boolean): Asn1 {
  // In the order that DER gives a set.
  const attributes = [
    sequence(oid(CONTENT_TYPE), set(oid(DATA))),
    sequence(oid(RANDOM_NONCE), set(octets(randomBytes(8)))),
    sequence(oid(MESSAGE_DIGEST), set(octets(createHash('sha256').update(content).digest()))),
  ];
  const signature = sign('sha256', encode(set(...attributes)), user.privateKey);
  const last = signature.length - 1;
  if (damaged) signature.writeUInt8(signature.readUInt8(last) ^ 1, last);
  return sequence(
    integer(1),
    sequence(encoded(user.issuer), new asn1js.Integer({ valueHex: user.certificateNumber })),
    sha256Algorithm(),
    tagged(0, ...attributes),
    algorithm(user.privateKey.asymmetricKeyType === 'rsa' ? RSA_WITH_SHA_256 : ECDSA_WITH_SHA_256),
    octets(signature),
  );
}
