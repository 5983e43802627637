import { loadTrust } from '../../../src/mobileid/pki/trust.ts';
import { describeNeeding, referenceFile } from '../../support/prerequisites.js';
import { verdict } from '../support/forge.js';
import { RECORDED, recordedSignature, swisscomRoot } from '../support/recordings.js';

describeNeeding(['MID_REFERENCE_DIR'], "Swisscom's real signatures", () => {
  describe.each(['prod-2024-ec-sync.b64', 'prod-2024-ec-status.b64'])('%s', (name) => {
    const check = (changes) =>
      verdict({ signature: recordedSignature(name), trust: swisscomRoot(4) }, { ...RECORDED, ...changes });

    test('is valid at its date', () => {
      expect(check()).toBe(RECORDED.serialNumber);
    });

    test('is valid under a folder with both roots', () => {
      expect(check({ trust: loadTrust([referenceFile('roots')]) })).toBe(RECORDED.serialNumber);
    });

    test('is refused under the wrong root, although it embeds the right one', () => {
      expect(check({ trust: swisscomRoot(2) })).toBe('untrusted_chain');
    });

    test("is refused outside the validity of the user's certificate", () => {
      expect(check({ at: new Date('2026-01-22T09:50:03Z') })).toBe('certificate_expired');
      expect(check({ at: new Date('2023-01-23T09:49:01Z') })).toBe('certificate_not_yet_valid');
    });

    test('is refused for another text', () => {
      expect(check({ text: 'Test: Sign in from Postman!' })).toBe('text_mismatch');
    });
  });

  test('the RSA signature of 2015 is refused for SHA-1, and then only for its unknown issuer', () => {
    const old = { signature: recordedSignature('test-2015-05-18-linebreaks.b64'), trust: swisscomRoot(2) };
    const expected = { text: 'Authentifizierung mit Mobile ID (W+3Ae) ?', at: new Date('2015-05-18') };
    expect(verdict(old, expected)).toBe('sha1_not_allowed');
    expect(verdict(old, { ...expected, allowSha1: true })).toBe('untrusted_chain');
  });
});
