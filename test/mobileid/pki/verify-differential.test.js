import { Certificate } from '../../../src/mobileid/pki/certificate.ts';
import { Trust } from '../../../src/mobileid/pki/trust.ts';
import { describeNeeding } from '../../support/prerequisites.js';
import { temporaryFolder } from '../../support/temporary-folder.js';
import { pem } from '../support/der.js';
import { AT, TEXT, verdict } from '../support/forge.js';
import { opensslReads, pkijsReads } from '../support/judges.js';
import { mutant, MUTATION_KINDS } from '../support/mutants.js';
import { RECORDED, recordedSignature, swisscomRoot } from '../support/recordings.js';

const SEED = process.env.DIFFERENTIAL_SEED ?? '20240702';
const MUTANTS = Number(process.env.DIFFERENTIAL_MUTANTS ?? 1000);

/** The serial number that we accept, if any. A root that cannot be read is a refusal too. */
function acceptedSerial({ signature, root }) {
  let trust;
  try {
    trust = new Trust([new Certificate(root)]);
  } catch {
    return undefined;
  }
  const result = verdict({ signature, trust });
  return result.startsWith('MID') ? result : undefined;
}

describeNeeding(['openssl'], 'whatever we accept', () => {
  test('OpenSSL accepts too, and pkijs reads the same text and serial number from it', () => {
    const folder = temporaryFolder();
    const disputed = [];
    const acceptedKinds = [];
    for (let index = 0; index < MUTANTS; index++) {
      const made = mutant(`${SEED}/${index}`, index % 4 === 0 ? 2 : 1);
      const serialNumber = acceptedSerial(made);
      if (!serialNumber) continue;
      acceptedKinds.push(made.steps[0].kind);
      const openssl = opensslReads(made.signature, pem('CERTIFICATE', made.root), AT, folder);
      const pkijs = pkijsReads(made.signature);
      if (openssl.text !== TEXT || pkijs.text !== TEXT || pkijs.serialNumber !== serialNumber) {
        disputed.push({ index, steps: made.steps, openssl, pkijs });
      }
    }
    expect(disputed).toEqual([]);
    // The comparison would also hold if no mutant got past the signature checks, or all did.
    expect(new Set(acceptedKinds)).toEqual(new Set(MUTATION_KINDS));
    expect(acceptedKinds.length).toBeGreaterThan(MUTANTS / 20);
    expect(acceptedKinds.length).toBeLessThan(MUTANTS / 2);
  });
});

describeNeeding(['openssl', 'MID_REFERENCE_DIR'], 'a real signature', () => {
  test('satisfies both judges, and OpenSSL only under its own root', () => {
    const { text, serialNumber, at } = RECORDED;
    const signature = recordedSignature('prod-2024-ec-sync.b64');
    const under = (generation) =>
      opensslReads(signature, swisscomRoot(generation).roots[0].x509.toString(), at);
    expect(under(4)).toEqual({ text });
    expect(under(2)).toEqual({ complaint: expect.stringContaining('certificate verify error') });
    expect(pkijsReads(signature)).toEqual({ text, serialNumber });
  });
});
