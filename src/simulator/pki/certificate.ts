import { constants, createHash, type KeyObject, randomBytes, sign, X509Certificate } from 'node:crypto';
import * as asn1js from 'asn1js';
import { DAY_MS } from '../../basics/clock.ts';
import {
  type Asn1,
  encode,
  encoded,
  integer,
  octets,
  oid,
  sequence,
  set,
  sha256Algorithm,
  tagged,
  taggedBytes,
} from './asn1.ts';

export interface KeyPair {
  publicKey: KeyObject;
  privateKey: KeyObject;
}

/** A key with its certificate, and the parts of the certificate that others refer to it by. */
export interface Identity {
  privateKey: KeyObject;
  certificate: Buffer;
  subject: Buffer;
  issuer: Buffer;
  certificateNumber: Buffer;
  keyId: Buffer;
}

export interface CertificateOrder {
  role: keyof typeof ROLES;
  subject: Partial<Record<keyof typeof NAME_PARTS, string>>;
  keys: KeyPair;
  /** Self-signed without one. */
  issuer?: Identity;
  now: Date;
}

const PSS_SALT_BYTES = 32;
const FIRST_YEAR_BEYOND_UTC_TIME = 2050;

const NAME_PARTS = {
  serialNumber: { id: '2.5.4.5', Text: asn1js.PrintableString },
  commonName: { id: '2.5.4.3', Text: asn1js.Utf8String },
  organization: { id: '2.5.4.10', Text: asn1js.Utf8String },
};

const yes = (): Asn1 => new asn1js.Boolean({ value: true });
const extension = (id: string, value: Asn1): Asn1 => sequence(oid(id), octets(encode(value)));
const critical = (id: string, value: Asn1): Asn1 => sequence(oid(id), yes(), octets(encode(value)));
const keyUsage = (bits: number, unusedBits: number): Asn1 =>
  critical('2.5.29.15', new asn1js.BitString({ valueHex: Uint8Array.of(bits), unusedBits }));

const SIGNS_DATA = keyUsage(0b1000_0000, 7);
const SIGNS_CERTIFICATES = keyUsage(0b0000_0110, 1);
const CLIENT_AUTH = extension('2.5.29.37', sequence(oid('1.3.6.1.5.5.7.3.2')));
const SERVER_AUTH = extension('2.5.29.37', sequence(oid('1.3.6.1.5.5.7.3.1')));
const ANY_CA = critical('2.5.29.19', sequence(yes()));
const LAST_CA = critical('2.5.29.19', sequence(yes(), integer(0)));
const LOOPBACK_NAMES = extension(
  '2.5.29.17',
  sequence(taggedBytes(2, Buffer.from('localhost')), taggedBytes(7, Uint8Array.of(127, 0, 0, 1))),
);

/** Root, issuing CA and user carry the constraints and usages of Swisscom's 2024 chain. */
const ROLES = {
  root: { years: 30, extensions: [ANY_CA, SIGNS_CERTIFICATES] },
  issuing: { years: 30, extensions: [LAST_CA, CLIENT_AUTH, SIGNS_CERTIFICATES] },
  user: { years: 10, extensions: [CLIENT_AUTH, SIGNS_DATA] },
  server: { years: 30, extensions: [SERVER_AUTH, SIGNS_DATA, LOOPBACK_NAMES] },
  client: { years: 30, extensions: [CLIENT_AUTH, SIGNS_DATA] },
};

const ECDSA_WITH_SHA_256 = sequence(oid('1.2.840.10045.4.3.2'));
const RSASSA_PSS = sequence(
  oid('1.2.840.113549.1.1.10'),
  sequence(
    tagged(0, sha256Algorithm()),
    tagged(1, sequence(oid('1.2.840.113549.1.1.8'), sha256Algorithm())),
    tagged(2, integer(PSS_SALT_BYTES)),
  ),
);

export function issueCertificate({ role, subject: name, keys, issuer, now }: CertificateOrder): Identity {
  const signer = issuer ?? keys;
  const subject = encode(distinguishedName(name));
  const issuerName = issuer?.subject ?? subject;
  // The leading byte keeps the number positive and its encoding minimal.
  const certificateNumber = Buffer.concat([Uint8Array.of(0x40), randomBytes(15)]);
  const algorithm = signer.privateKey.asymmetricKeyType === 'rsa' ? RSASSA_PSS : ECDSA_WITH_SHA_256;
  const publicKeyInfo = keys.publicKey.export({ type: 'spki', format: 'der' });
  const keyId = createHash('sha256').update(publicKeyInfo).digest().subarray(0, 20);
  const { years, extensions } = ROLES[role];
  const keyIds = [
    extension('2.5.29.35', sequence(taggedBytes(0, issuer?.keyId ?? keyId))),
    extension('2.5.29.14', octets(keyId)),
  ];
  const body = encode(
    sequence(
      tagged(0, integer(2)),
      new asn1js.Integer({ valueHex: certificateNumber }),
      algorithm,
      encoded(issuerName),
      sequence(time(now.getTime() - DAY_MS), time(now.getTime() + years * 365 * DAY_MS)),
      encoded(subject),
      encoded(publicKeyInfo),
      tagged(3, sequence(...keyIds, ...extensions)),
    ),
  );
  const signature = sign('sha256', body, {
    key: signer.privateKey,
    ...(algorithm === RSASSA_PSS && { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: PSS_SALT_BYTES }),
  });
  const certificate = encode(
    sequence(encoded(body), algorithm, new asn1js.BitString({ valueHex: signature })),
  );
  return { privateKey: keys.privateKey, certificate, subject, issuer: issuerName, certificateNumber, keyId };
}

export function certificatePem({ certificate }: Identity): string {
  return new X509Certificate(certificate).toString();
}

export function privateKeyPem({ privateKey }: Identity): string {
  return privateKey.export({ type: 'pkcs8', format: 'pem' }).toString();
}

function distinguishedName(name: Record<string, string | undefined>): Asn1 {
  const parts = Object.entries(NAME_PARTS).flatMap(([part, { id, Text }]) => {
    const value = name[part];
    return value ? [set(sequence(oid(id), new Text({ value })))] : [];
  });
  return sequence(...parts);
}

function time(milliseconds: number): Asn1 {
  const valueDate = new Date(milliseconds - (milliseconds % 1000));
  return valueDate.getUTCFullYear() < FIRST_YEAR_BEYOND_UTC_TIME
    ? new asn1js.UTCTime({ valueDate })
    : new asn1js.GeneralizedTime({ valueDate });
}
