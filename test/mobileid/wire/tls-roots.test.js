import { X509Certificate } from 'node:crypto';
import { Certificate } from 'pkijs';
import { SWISSSIGN_ROOTS } from '../../../src/mobileid/wire/swisssign-roots.ts';
import { runCommand } from '../../support/command.js';
import { certify, commonName, fileWith, name, rsaKey } from '../support/forge.js';
import { faultAnswer, keyOf, provider, startService, stopAll, tlsRoot } from '../support/service.js';

afterEach(stopAll);

const roots = SWISSSIGN_ROOTS.map((pem) => new X509Certificate(pem));
const key = rsaKey();

test("the bundled roots have SwissSign's fingerprints", () => {
  expect(roots.map(({ fingerprint256 }) => fingerprint256.replaceAll(':', ''))).toEqual([
    '62DD0BE9B9F50A163EA0F8E75C053B1ECA57EA55C8688F647C6881F2C8357B95',
    '193144F431E0FDDB740717D4DE926A571133884B4360D30E272913CBE660CE41',
  ]);
});

// Only SwissSign can issue under them. But OpenSSL minds a false signature only where it has found the root.
test.each([0, 1])(
  'root %i is looked up by default, whatever Node has, and not beside tlsCa',
  async (index) => {
    const subject = Buffer.from(
      Certificate.fromBER(new Uint8Array(roots[index].raw)).subject.toSchema().toBER(),
    );
    const forged = certify({ subject: name(commonName('Service')), issuer: { subject, key } });
    const { client } = await startService(undefined, { cert: forged.pem, key: keyOf(forged) });
    expect((await client({ tlsCa: undefined }).heartbeat()).detail).toContain('CERT_SIGNATURE_FAILURE');
    expect((await client().heartbeat()).detail).toContain('UNABLE_TO_VERIFY_LEAF_SIGNATURE');
  },
);

test('a root in NODE_EXTRA_CA_CERTS is still trusted', async () => {
  const { port } = await startService(() => faultAnswer('_101', { Detail: 'Illegal msisdn' }));
  const env = {
    MID_URL: `https://127.0.0.1:${port}`,
    MID_AP_ID: 'mid://provider.test',
    MID_PREFIX: 'Bank:',
    MID_CLIENT_CERT: fileWith(provider.pem + keyOf(provider)),
    NODE_EXTRA_CA_CERTS: fileWith(tlsRoot.pem),
  };
  expect(await runCommand(['mid', 'heartbeat'], { env })).toMatchObject({ code: 0, stderr: '' });
});
