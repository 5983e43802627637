/*
 * Makes signatures that are nearly right. Edits are made in a tree, and everything is signed afterwards.
 * Fields that must agree, such as a CA's subject and the issuer below it, share one node, so that an edit
 * can reach all of them or only one.
 */
import { createHash } from 'node:crypto';
import {
  indefinite,
  integer,
  NULL,
  octetString,
  oid,
  paddedLength,
  printableString,
  sequence,
  set,
  tlv,
  TRUE,
  utcTime,
  utf8String,
} from './der.js';
import * as forge from './forge.js';
import { asNode, branch, contentOf, copyOf, encode, extensionNode, placesIn, signatureNode } from './tree.js';

const { attribute, extension } = forge;
const EC_KEYS = Array.from({ length: 4 }, () => forge.ecKey());
const RSA_KEY = forge.rsaKey();
/** Exported once, since that takes longer than signing. */
const KEY_INFO = new Map(
  [...EC_KEYS, RSA_KEY].map((key) => [key, key.publicKey.export({ type: 'spki', format: 'der' })]),
);

const URI = tlv(0x86, 'http://example.org/');
const NAMES = sequence(
  tlv(0x82, 'example.org'),
  tlv(0x87, [127, 0, 0, 1]),
  tlv(0x88, [42, 3]),
  tlv(0xa0, oid('1.2.3'), tlv(0xa0, utf8String('other'))),
  tlv(0xa4, forge.name(forge.commonName('Other'))),
);
const EXTENSIONS = Object.entries({
  '1.2.3.4': NULL,
  '1.3.6.1.5.5.7.1.1': sequence(sequence(oid('1.3.6.1.5.5.7.48.2'), URI)),
  '1.3.6.1.5.5.7.1.7': sequence(sequence(octetString([0, 1]), sequence(tlv(0x03, [0, 10])))),
  '1.3.6.1.5.5.7.1.8': sequence(tlv(0xa0, sequence(integer(1)))),
  '1.3.6.1.5.5.7.1.14': sequence(sequence(oid('1.3.6.1.5.5.7.21.1'))),
  '2.5.29.15': tlv(0x03, [2, 0x84]),
  '2.5.29.17': NAMES,
  '2.5.29.18': NAMES,
  '2.5.29.19': sequence(),
  '2.5.29.30': sequence(tlv(0xa0, sequence(tlv(0x82, 'example.org')))),
  '2.5.29.31': sequence(sequence(tlv(0xa0, tlv(0xa0, URI)), tlv(0x81, [6, 0x40]), tlv(0xa2, URI))),
  '2.5.29.32': sequence(
    sequence(oid('1.2.3'), sequence(sequence(oid('1.3.6.1.5.5.7.2.1'), tlv(0x16, 'cps')))),
  ),
  '2.5.29.33': sequence(sequence(oid('1.2.3'), oid('1.2.4'))),
  '2.5.29.35': sequence(tlv(0xa1, tlv(0xa4, forge.name(forge.commonName('Root')))), tlv(0x82, [2])),
  '2.5.29.37': sequence(oid('2.5.29.37.0')),
  '2.5.29.46': sequence(sequence(tlv(0xa0, tlv(0xa0, URI)))),
  '2.5.29.54': integer(0),
  '2.16.840.1.113730.1.1': tlv(0x03, [6, 0x40]),
});
const ATTRIBUTES = ['3', '4', '5', '6', '15', '16.2.1', '16.2.4', '16.2.12', '16.2.14', '16.2.47'].map(
  (arcs) => `1.2.840.113549.1.9.${arcs}`,
);
const VALUES = [
  NULL,
  TRUE,
  ...[0, 1, 2, 3].map(integer),
  sequence(),
  set(),
  tlv(0xa0),
  tlv(0xa1),
  tlv(0x81, [0, 1]),
  oid('1.2.3'),
  oid('2.5.29.37.0'),
  octetString('bytes'),
  printableString('text'),
  tlv(0x1e, [0, 65]),
  utcTime('2030-01-01'),
  tlv(0x18, '20400101000000Z'),
  ...['md5', 'sha1', 'sha384'].map(forge.hashId),
];
const TAGS = [
  ...Array.from({ length: 31 }, (_, tag) => tag),
  0x24,
  0x2c,
  0x30,
  0x31,
  0x40,
  0x80,
  0x81,
  0x82,
  0xa0,
  0xa1,
  0xa3,
];

/** The same choices for the same seed. */
function dice(seed) {
  let throws = 0;
  const below = (limit) => createHash('sha256').update(`${seed}/${throws++}`).digest().readUInt32BE() % limit;
  return { below, pick: (list) => list[below(list.length)], oneIn: (count) => below(count) === 0 };
}

/** Changes the content once it is known, which for a signature is at the very end. */
function editContent(node, edit) {
  const before = { ...node };
  if (node.sign) node.sign = () => edit(before.sign());
  else Object.assign(node, { parts: undefined, content: edit(contentOf(before)) });
}

const EDITS = {
  remove: ({ parent, index }) => parent.parts.splice(index, 1),
  repeat: ({ parent, index, node }) => parent.parts.splice(index, 0, copyOf(node)),
  moveLast: ({ parent, index }) => parent.parts.push(...parent.parts.splice(index, 1)),
  insertAfter: ({ parent, index }, { pick }) => parent.parts.splice(index + 1, 0, asNode(pick(VALUES))),
  replace: ({ node }, { pick }) =>
    Object.assign(node, { parts: undefined, sign: undefined }, asNode(pick(VALUES))),
  retag: ({ node }, { pick }) => Object.assign(node, { tag: pick(TAGS) }),
  indefiniteLength: ({ node }) => Object.assign(node, { frame: indefinite }),
  paddedLength: ({ node }) => Object.assign(node, { frame: paddedLength }),
  cutIntoPieces: ({ node }, { below, pick }) => {
    const [cut, frame] = [below(4), pick([tlv, indefinite])];
    node.frame = (tag, bytes) =>
      frame(tag | 0x20, tlv(tag, bytes.subarray(0, cut)), tlv(tag, bytes.subarray(cut)));
  },
  empty: ({ node }) => editContent(node, () => Buffer.alloc(0)),
  shorten: ({ node }) => editContent(node, (bytes) => bytes.subarray(0, -1)),
  insertByte: ({ node }, { pick }) => {
    const [at, byte] = [pick([0, 1, Infinity]), Buffer.of(pick([0, 0x20, 0x80, 0xff]))];
    editContent(node, (bytes) => Buffer.concat([bytes.subarray(0, at), byte, bytes.subarray(at)]));
  },
  flipBit: ({ node }, { below }) => {
    const [at, bit] = [below(1000), 1 << below(8)];
    editContent(node, (bytes) =>
      bytes.map((byte, index) => (index === at % bytes.length ? byte ^ bit : byte)),
    );
  },
};

function editSomewhere(tree, random, closed) {
  const place = random.pick(placesIn(tree, closed));
  if (!place) return 'nothing';
  if (random.oneIn(3)) place.node = place.parent.parts[place.index] = copyOf(place.node);
  const kind = random.pick(Object.keys(EDITS));
  const description = `${kind} of tag 0x${place.node.tag.toString(16)} at ${place.index}`;
  EDITS[kind](place, random);
  return description;
}

function certificate({ number, subject, key, issuer, extensions }, random) {
  const self = { subject: asNode(subject), key, number: asNode(integer(number)), id: `key ${number}` };
  const signer = issuer ?? self;
  const scheme = signer.key === RSA_KEY ? random.pick(['rsa', 'pss']) : 'ec';
  const algorithm = asNode(forge.algorithmId(scheme, 'sha256'));
  const keyIds = random.oneIn(6) ? [] : [forge.keyId(self.id), forge.authorityKeyId(signer.id)];
  const list = branch(0x30, ...[...extensions, ...keyIds].map(extensionNode));
  const body = branch(
    0x30,
    tlv(0xa0, integer(2)),
    self.number,
    algorithm,
    signer.subject,
    sequence(utcTime('2020-01-01'), utcTime('2049-01-01')),
    self.subject,
    KEY_INFO.get(key),
    branch(0xa3, list),
  );
  const sign = () =>
    Buffer.concat([Buffer.of(0), forge.signBytes(encode(body), signer.key, scheme, 'sha256')]);
  return {
    ...self,
    signer,
    extensions: list,
    tree: branch(0x30, body, algorithm, signatureNode(0x03, sign)),
  };
}

/** Leaf first, root last. Sometimes the issuing CA has certified a new key of its own. */
function soundChain(random) {
  const rsaAt = random.below(10);
  const key = (index) => (index === rsaAt ? RSA_KEY : EC_KEYS[index]);
  const authority = (number, label, issuer, pathLength) =>
    certificate(
      {
        number,
        subject: forge.name(forge.commonName(label)),
        key: key(number),
        issuer,
        extensions: [forge.caFlag(pathLength), forge.KEY_CERT_SIGN, ...(issuer ? [forge.CLIENT_AUTH] : [])],
      },
      random,
    );
  const issuers = [authority(1, 'Root')];
  issuers.unshift(authority(2, 'Issuing CA', issuers[0], 0));
  if (random.oneIn(5)) issuers.unshift(authority(3, 'Issuing CA', issuers[0], 0));
  const subject = forge.name(forge.serialNumber(forge.SERIAL), forge.commonName('Someone'));
  const extensions = [forge.DIGITAL_SIGNATURE, forge.CLIENT_AUTH];
  return [
    certificate({ number: 4, subject, key: key(0), issuer: issuers[0], extensions }, random),
    ...issuers,
  ];
}

function soundSignature(random) {
  const chain = soundChain(random);
  const [leaf] = chain;
  const scheme = leaf.key === RSA_KEY ? random.pick(['rsa', 'pss']) : 'ec';
  const byKeyId = random.oneIn(6);
  const version = asNode(integer(byKeyId ? 3 : 1));
  const hash = asNode(forge.hashId('sha256'));
  const time = attribute('1.2.840.113549.1.9.5', utcTime('2030-01-01'));
  const signed = branch(0xa0, forge.contentTypeAttribute(), time, forge.digestAttribute());
  const unsigned = branch(0xa1, attribute('1.2.3', sequence(integer(1), utf8String('note'))));
  const sign = () => forge.signBytes(encode({ ...signed, tag: 0x31 }), leaf.key, scheme, 'sha256');
  const signer = branch(
    0x30,
    version,
    byKeyId ? tlv(0x80, leaf.id) : branch(0x30, leaf.signer.subject, leaf.number),
    hash,
    signed,
    forge.algorithmId(scheme, 'sha256'),
    signatureNode(0x04, sign),
    unsigned,
  );
  const bag = branch(0xa0, ...chain.map(({ tree }) => tree));
  const content = asNode(sequence(oid(forge.DATA), tlv(0xa0, octetString(forge.TEXT))));
  const crlIssuer = { subject: forge.name(forge.commonName('Issuing CA')), key: EC_KEYS[2] };
  const lists = branch(0xa1, forge.revocationList(crlIssuer));
  const data = branch(0x30, version, branch(0x31, hash), content, bag, lists, branch(0x31, signer));
  const tree = branch(0x30, oid('1.2.840.113549.1.7.2'), branch(0xa0, data));
  return { tree, chain, bag, content, lists, signer, signed, unsigned };
}

const MUTATIONS = {
  certificate: ({ chain }, random) => editSomewhere(random.pick(chain).tree, random),
  extensions: ({ chain }, random) => editSomewhere(random.pick(chain).extensions, random),
  signer: ({ signer }, random) => editSomewhere(signer, random),
  content: ({ content }, random) => editSomewhere(content, random),
  revocationList: ({ lists }, random) => editSomewhere(lists, random),
  // Without these three, which would take nearly all edits.
  envelope: ({ tree, bag, lists, signer }, random) => editSomewhere(tree, random, [bag, lists, signer]),
  newExtension({ chain }, random) {
    const { extensions } = random.pick(chain);
    const [id, value] = random.pick(EXTENSIONS);
    const added = extensionNode(extension(id, value, random.oneIn(3)));
    const others = (extensions.parts ?? []).filter((other) => !encode(other).includes(oid(id)));
    extensions.parts = [...(random.oneIn(8) ? (extensions.parts ?? []) : others), added];
    return `${id}, ${random.oneIn(3) ? 'intact' : editSomewhere(added.parts.at(-1), random)}`;
  },
  newAttribute({ signed, unsigned }, random) {
    const list = random.pick([signed, unsigned]);
    const id = random.pick(ATTRIBUTES);
    const added = asNode(
      attribute(id, ...Array.from({ length: random.below(3) }, () => random.pick(VALUES))),
    );
    list.parts = [...(list.parts ?? []), added].toSorted((one, other) => encode(one).compare(encode(other)));
    return id;
  },
  decoy({ chain, bag }, random) {
    // Its signature is that of the original, so the edit spoils it.
    const decoy = copyOf(random.pick(chain).tree);
    bag.parts?.splice(random.below(3), 0, decoy);
    return editSomewhere(decoy, random);
  },
};

/** A signature after `count` mutations, the root to check it against, and what was done. */
export function mutant(seed, count) {
  const random = dice(seed);
  const made = soundSignature(random);
  const steps = Array.from({ length: count }, () => {
    const kind = random.pick(Object.keys(MUTATIONS));
    return { kind, detail: MUTATIONS[kind](made, random) };
  });
  return { signature: encode(made.tree), root: encode(made.chain.at(-1).tree), steps };
}

export const MUTATION_KINDS = Object.keys(MUTATIONS);
