import * as fc from 'fast-check';
import { describeNeeding } from '../../support/prerequisites.js';
import { indefinite } from '../support/der.js';
import { AT, rsaKey, scenario, SERIAL, TEXT, verdict } from '../support/forge.js';
import { RECORDED, recordedSignature, swisscomRoot } from '../support/recordings.js';

const RUNS = { seed: 20_240_702, numRuns: 1500 };
/** Accepted serial numbers are in upper case, so none can pass for a code. */
const REFUSAL = /^[a-z0-9_]+$/;

const edit = fc.record({
  position: fc.noBias(fc.nat()),
  remove: fc.constantFrom(0, 1, 1, 1, 2, 40, 10_000),
  insert: fc.array(fc.oneof(fc.nat(255), fc.constantFrom(0x00, 0x30, 0x80, 0x84, 0xa0, 0xff)), {
    maxLength: 3,
  }),
  keepLength: fc.boolean(),
});

function apply(bytes, { position, remove, insert, keepLength }) {
  const start = position % (bytes.length + 1);
  const end = start + (keepLength ? insert.length : remove);
  return Buffer.concat([bytes.subarray(0, start), Buffer.from(insert), bytes.subarray(end)]);
}

/** `verdict` rethrows anything but a SignatureError, so a crash fails these too. */
function changedSignatures(make) {
  test('random edits are refused, or still yield the same serial number and text', () => {
    const { signature, trust, text, at, serialNumber } = make();
    expect(verdict({ signature, trust }, { text, at })).toBe(serialNumber);
    const property = fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
      const result = verdict({ signature: edits.reduce(apply, signature), trust }, { text, at });
      return result === serialNumber || REFUSAL.test(result);
    });
    fc.assert(property, RUNS);
  });

  test('a changed text is never accepted, even when that text is expected', () => {
    const { signature, trust, text, at } = make();
    const start = signature.indexOf(text);
    const length = Buffer.byteLength(text);
    const property = fc.property(fc.nat(length - 1), fc.integer({ min: 1, max: 255 }), (offset, mask) => {
      const changed = Buffer.from(signature);
      changed[start + offset] ^= mask;
      const expected = { text: changed.toString('utf8', start, start + length), at };
      expect(verdict({ signature: changed, trust }, expected)).toBe('digest_mismatch');
    });
    fc.assert(property, { ...RUNS, numRuns: 200 });
  });

  test('no bit of the serial number can be changed', () => {
    const { signature, trust, text, at, serialNumber } = make();
    const start = signature.indexOf(serialNumber);
    for (let bit = 0; bit < serialNumber.length * 8; bit++) {
      const changed = Buffer.from(signature);
      changed[start + (bit >> 3)] ^= 1 << (bit & 7);
      expect(verdict({ signature: changed, trust }, { text, at })).toMatch(REFUSAL);
    }
  });
}

const forged = (changes) => ({ ...scenario(changes), text: TEXT, at: AT, serialNumber: SERIAL });

describe('an ECDSA signature in BER', () => {
  changedSignatures(() => forged({ cms: { frame: indefinite } }));
});

describe('an RSA signature in DER', () => {
  changedSignatures(() => forged({ leaf: { key: rsaKey() } }));
});

describeNeeding(['MID_REFERENCE_DIR'], 'a real signature', () => {
  changedSignatures(() => ({
    ...RECORDED,
    signature: recordedSignature('prod-2024-ec-sync.b64'),
    trust: swisscomRoot(4),
  }));
});
