import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { Agent } from 'node:https';
import { describeNeeding } from '../support/prerequisites.js';
import { certificateByOpenssl } from './openssl.js';
import { codeOf, freshNumber, SIGN } from './provider.js';
import { runningSimulator } from './running-simulator.js';

describeNeeding(['openssl'], 'mutual TLS', () => {
  let simulator, provider, ca, issued, selfSigned, serverOnly, withoutUsage, stranger;
  beforeAll(async () => {
    ca = certificateByOpenssl({ name: 'Company CA' });
    issued = certificateByOpenssl({ name: 'issued', usage: 'clientAuth', issuer: ca });
    selfSigned = certificateByOpenssl({ name: 'own', usage: 'serverAuth,clientAuth' });
    serverOnly = certificateByOpenssl({ name: 'server', usage: 'serverAuth' });
    withoutUsage = certificateByOpenssl({ name: 'plain' });
    stranger = certificateByOpenssl({ name: 'own', usage: 'clientAuth' });
    const registered = [issued, selfSigned, serverOnly, withoutUsage];
    const clientCertificates = registered.map(({ cert }) => new X509Certificate(cert));
    ({ simulator, provider } = await runningSimulator({ clientCertificates }));
  });
  afterAll(() => simulator.close());

  const signWith = (options) => provider.post(SIGN, provider.signatureBody(freshNumber()), options);

  async function expectRefusal(options, detail) {
    const answer = await signWith(options);
    expect(codeOf(answer)).toBe(104);
    expect(answer.body.Fault.Detail).toMatch(detail);
  }

  test('a registered certificate is accepted, whoever issued it', async () => {
    expect(codeOf(await signWith(issued))).toBe(100);
    expect(codeOf(await signWith(selfSigned))).toBe(100);
  });

  test('no certificate gives 104', () => expectRefusal({ cert: undefined, key: undefined }, /No client/));

  test('an unregistered certificate gives 104, even with a registered name', () =>
    expectRefusal(stranger, /not registered/));

  test('a certificate without the clientAuth usage gives 104', async () => {
    await expectRefusal(serverOnly, /clientAuth/);
    await expectRefusal(withoutUsage, /clientAuth/);
  });

  test('any further certificate gives 104, related or not', async () => {
    await expectRefusal({ key: issued.key, cert: issued.cert + ca.cert }, /chain/);
    await expectRefusal({ key: selfSigned.key, cert: selfSigned.cert + ca.cert }, /chain/);
  });

  test.each([true, false])(
    'a chain is refused on later requests too (connection kept alive: %s)',
    async (keepAlive) => {
      const options = { key: issued.key, cert: issued.cert + ca.cert, agent: new Agent({ keepAlive }) };
      for (let request = 0; request < 3; request += 1) await expectRefusal(options, /chain/);
    },
  );

  test('the server certificate is valid for localhost, and for no other name', async () => {
    expect(codeOf(await signWith({ servername: 'localhost' }))).toBe(100);
    await expect(signWith({ servername: 'other.example' })).rejects.toThrow(/altnames/);
  });

  test('the root for signatures does not vouch for the server', async () => {
    const options = { ca: readFileSync(simulator.settings.MID_TRUST) };
    await expect(signWith(options)).rejects.toThrow(/unable to verify/);
  });
});
