import { readFileSync } from 'node:fs';
import * as asn1js from 'asn1js';
import { describeNeeding, referenceFile } from '../support/prerequisites.js';
import { verifyWithOpenssl } from './openssl.js';
import { codeOf, freshNumber, signatureOf, TEXT } from './provider.js';
import { runningSimulator } from './running-simulator.js';
import { certificateBlocks, certificatesIn, children, parseBer } from './signature-parts.js';

let simulator, provider;
beforeAll(async () => ({ simulator, provider } = await runningSimulator()));
afterAll(() => simulator.close());

function phoneWith(options) {
  const phone = simulator.phone(freshNumber());
  phone.configure(options);
  return phone;
}

const signatureBy = async (phone) => signatureOf(await provider.signedBy(phone));
const userCertificateOf = async (phone) => certificatesIn(await signatureBy(phone))[0];

describe("a user's certificate", () => {
  test('names the serial twice, as Swisscom does', async () => {
    const phone = simulator.phone(freshNumber());
    const { subject } = await userCertificateOf(phone);
    expect(phone.serialNumber).toMatch(/^MIDCHE[A-Z0-9]{10}$/);
    expect(subject).toBe(`serialNumber=${phone.serialNumber}\nCN=${phone.serialNumber}:PN`);
  });

  test('stays the same from one signature to the next', async () => {
    const phone = simulator.phone(freshNumber());
    const first = await userCertificateOf(phone);
    expect((await userCertificateOf(phone)).fingerprint256).toBe(first.fingerprint256);
  });

  test.each([
    ['+41700092501', { namedCurve: 'prime256v1' }],
    ['+41700092502', { modulusLength: 2048 }],
  ])('of %s, who signs unattended, has the key %j', async (number, key) => {
    const answer = await provider.status(await provider.sign(number));
    expect(certificatesIn(signatureOf(answer))[0].publicKey.asymmetricKeyDetails).toMatchObject(key);
  });

  test('follows a change of key type and keeps its serial', async () => {
    const phone = simulator.phone(freshNumber());
    const before = await userCertificateOf(phone);
    phone.configure({ keyType: 'rsa' });
    const after = await userCertificateOf(phone);
    expect([before, after].map(({ publicKey }) => publicKey.asymmetricKeyType)).toEqual(['ec', 'rsa']);
    expect(after.subject).toBe(before.subject);
  });

  test.each([true, false])(
    'has a new key after a SIM swap, and the old serial only with the code (%s)',
    async (recoveryCode) => {
      const phone = simulator.phone(freshNumber());
      const before = await userCertificateOf(phone);
      phone.swapSim({ recoveryCode });
      const after = await userCertificateOf(phone);
      expect(after.publicKey.equals(before.publicKey)).toBe(false);
      expect(after.subject === before.subject).toBe(recoveryCode);
      expect(after.subject).toContain(phone.serialNumber);
    },
  );
});

describeNeeding(['openssl'], 'signatures, as openssl sees them', () => {
  const verify = (signature) => verifyWithOpenssl(signature, simulator.settings.MID_TRUST);

  test.each(['ec', 'rsa'])("one by an %s key signs the text under the simulator's root", async (keyType) => {
    expect(verify(await signatureBy(phoneWith({ keyType })))).toEqual({ text: TEXT });
  });

  test('the TLS root does not vouch for them', async () => {
    const { error } = verifyWithOpenssl(await signatureBy(phoneWith({})), simulator.settings.MID_TLS_CA);
    expect(error).toMatch(/certificate verify error/);
  });

  test('other_text gives a sound signature over another text', async () => {
    const { text } = verify(await signatureBy(phoneWith({ misbehave: 'other_text' })));
    expect(text).toBe(`${TEXT} (altered)`);
  });

  test('untrusted_root gives a chain with the right names under another root', async () => {
    const phone = simulator.phone(freshNumber());
    const names = (signature) => certificatesIn(signature).map(({ subject }) => subject);
    const honest = await signatureBy(phone);
    phone.configure({ misbehave: 'untrusted_root' });
    const forged = await signatureBy(phone);
    expect(names(forged)).toEqual(names(honest));
    expect(verify(forged).error).toMatch(/certificate verify error/);
  });

  test.each(['ec', 'rsa'])(
    'damaged_signature spoils only the signature value of an %s key',
    async (keyType) => {
      const { error } = verify(await signatureBy(phoneWith({ keyType, misbehave: 'damaged_signature' })));
      expect(error).toMatch(/CMS_SignerInfo_verify:verification failure/);
    },
  );

  test('other_number puts a sound signature into an answer about another number', async () => {
    const phone = phoneWith({ misbehave: 'other_number' });
    const answer = await provider.signedBy(phone);
    expect(verify(signatureOf(answer))).toEqual({ text: TEXT });
    expect(answer.body.MSS_StatusResp.MobileUser.MSISDN).toMatch(/^\d{11}$/);
    expect(answer.body.MSS_StatusResp.MobileUser.MSISDN).not.toBe(phone.number.slice(1));
  });

  test('other_transaction puts a sound signature into an answer to another request', async () => {
    const phone = phoneWith({ misbehave: 'other_transaction', answer: 'approve' });
    const acknowledgement = await provider.sign(phone.number);
    const answer = await provider.status(acknowledgement, (message) => (message.AP_Info.AP_TransID = 'Ours'));
    expect(verify(signatureOf(answer))).toEqual({ text: TEXT });
    expect(answer.body.MSS_StatusResp.AP_Info.AP_TransID).toBe('Ours.other');
  });

  test('a misbehaviour lasts until it is named as undefined', async () => {
    const phone = phoneWith({ misbehave: 'damaged_signature' });
    phone.configure({ answer: 'approve' });
    expect(verify(await signatureBy(phone))).toHaveProperty('error');
    phone.configure({ misbehave: undefined });
    expect(verify(await signatureBy(phone))).toEqual({ text: TEXT });
  });

  test('a revoked user still signs soundly, so that only status 501 gives it away', async () => {
    const answer = await provider.signedBy(phoneWith({ state: 'revoked' }));
    expect(codeOf(answer)).toBe(501);
    expect(verify(signatureOf(answer))).toEqual({ text: TEXT });
  });
});

describeNeeding(['MID_REFERENCE_DIR'], 'signatures, beside a recording of 2024', () => {
  let ours, recorded;
  beforeAll(async () => {
    ours = await signatureBy(phoneWith({}));
    recorded = Buffer.from(
      readFileSync(referenceFile('recordings', 'prod-2024-ec-status.b64'), 'utf8'),
      'base64',
    );
  });

  const hex = (block) => Buffer.from(block.valueBeforeDecodeView).toString('hex');
  const isName = (block) => children(block)[0] instanceof asn1js.Set;
  const isCertificate = (block) => children(block).at(-1) instanceof asn1js.BitString;

  /** Tags, length forms and object identifiers, down to names and certificates. */
  function outline(block) {
    const { tagClass, tagNumber, isConstructed } = block.idBlock;
    if (block instanceof asn1js.ObjectIdentifier) return block.getValue();
    const tag = `${tagClass}/${tagNumber}${block.lenBlock.isIndefiniteForm ? ' open' : ''}`;
    if (!isConstructed || isName(block) || isCertificate(block)) return tag;
    return [tag, ...children(block).map(outline)];
  }

  /** Signature algorithm, basic constraints and both usages, byte for byte. */
  function rules(certificate) {
    const [body, algorithm] = children(certificate);
    const extensions = children(children(children(body).at(-1))[0]);
    const byId = (id) => extensions.filter((extension) => children(extension)[0].getValue() === id).map(hex);
    return [hex(algorithm), ...['2.5.29.19', '2.5.29.15', '2.5.29.37'].map(byId)];
  }

  test('the structure is the same, open lengths and signed attributes included', () => {
    expect(outline(parseBer(ours))).toEqual(outline(parseBer(recorded)));
  });

  test('user, issuing CA and root come in the same order, with the same algorithm, constraints and usages', () => {
    expect(certificateBlocks(ours).map(rules)).toEqual(certificateBlocks(recorded).map(rules));
  });
});
