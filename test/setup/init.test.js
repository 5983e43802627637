import { createPrivateKey, X509Certificate } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { sha256Of } from '../../src/server/credentials/swisscom-roots.ts';
import { envLine, parseEnvText } from '../../src/server/settings/env-text.ts';
import { readEnvFile } from '../../src/server/settings/environment.ts';
import { QUESTIONS } from '../../src/setup/init/answers.ts';
import { createInstallation } from '../../src/setup/init/installation.ts';
import { provideRoots } from '../../src/setup/init/roots.ts';
import { authority, fileWith } from '../mobileid/support/forge.js';
import { listen, startProxy, stopAll } from '../mobileid/support/service.js';
import { temporaryFolder } from '../support/temporary-folder.js';

afterEach(stopAll);

describe('a new installation', () => {
  const ANSWERS = {
    issuer: 'https://login.example/id',
    trustProxy: '::1, 10.0.0.0/8',
    apId: 'mid://bank',
    prefix: `Zürich's "#1":`,
  };
  const create = (folder) => createInstallation(folder, ANSWERS, new Date('2046-03-01T12:00:00.500Z'));

  test('has a self-signed certificate for client authentication, and secrets that only the owner reads', async () => {
    const folder = temporaryFolder();
    await create(folder);
    const env = readEnvFile(join(folder, '.env'));
    expect(env).toMatchObject({
      ISSUER: ANSWERS.issuer,
      MID_AP_ID: ANSWERS.apId,
      MID_PREFIX: ANSWERS.prefix,
      TRUST_PROXY: ANSWERS.trustProxy,
    });
    expect(Buffer.from(env.SECRET_KEY, 'base64url')).toHaveLength(32);
    const certificate = new X509Certificate(readFileSync(join(folder, env.MID_CLIENT_CERT)));
    expect(certificate.subject).toBe('CN=login.example');
    expect([...certificate.keyUsage]).toEqual(['1.3.6.1.5.5.7.3.2']);
    expect([certificate.validFrom, certificate.validTo]).toEqual([
      'Feb 28 12:00:00 2046 GMT',
      'Feb 28 12:00:00 2051 GMT',
    ]);
    expect(certificate.publicKey.asymmetricKeyDetails.modulusLength).toBe(2048);
    expect(certificate.verify(certificate.publicKey)).toBe(true);
    expect(
      certificate.checkPrivateKey(createPrivateKey(readFileSync(join(folder, env.MID_CLIENT_KEY)))),
    ).toBe(true);
    for (const secret of ['.env', env.MID_CLIENT_KEY])
      expect(statSync(join(folder, secret)).mode & 0o777).toBe(0o600);
  });

  test('keeps a key and certificate that are there, and gets a secret of its own', async () => {
    const folder = temporaryFolder();
    const first = await create(folder);
    const { SECRET_KEY } = readEnvFile(join(folder, '.env'));
    rmSync(join(folder, '.env'));
    const second = await create(folder);
    expect(second.created).toEqual(['.env']);
    expect(second.certificate.fingerprint256).toBe(first.certificate.fingerprint256);
    expect(readEnvFile(join(folder, '.env')).SECRET_KEY).not.toBe(SECRET_KEY);
  });

  test('is refused beside a key without its certificate', async () => {
    const folder = temporaryFolder();
    mkdirSync(join(folder, 'certs'));
    const key = fileWith('mine', 'client.key', join(folder, 'certs'));
    await expect(create(folder)).rejects.toThrow(/Nothing was written.*client\.crt, which does not exist/s);
    expect(readFileSync(key, 'utf8')).toBe('mine');
    expect(readdirSync(folder, { recursive: true })).toHaveLength(2);
  });

  test('takes its other files back when .env cannot be created, and writes through no link', async () => {
    const folder = temporaryFolder();
    symlinkSync(join(folder, 'elsewhere'), join(folder, '.env'));
    await expect(create(folder)).rejects.toThrow(/Cannot create .*\.env/);
    expect(readdirSync(join(folder, 'certs'))).toEqual([]);
    expect(existsSync(join(folder, 'elsewhere'))).toBe(false);
  });
});

describe('an answer', () => {
  const apId = QUESTIONS.find(({ key }) => key === 'apId');

  test('reads back exactly, and leaves the next line alone', () => {
    const unit = fc.constantFrom(...'an \\#="\'$ü:'.split(''));
    fc.assert(
      fc.property(fc.string({ unit }), (typed) => {
        const value = apId.parse(typed);
        expect(parseEnvText(`${envLine('A', value)}\nB='b'\n`)).toEqual({ A: typed.trim(), B: 'b' });
      }),
      { numRuns: 2000 },
    );
  });

  test.each([
    ['a\nENROLLMENT=open', 'invisible character'],
    ['\'"`', 'three kinds of quote'],
  ])('%j is refused', (typed, cause) => {
    expect(() => apId.parse(typed)).toThrow(cause);
  });
});

describe('a root', () => {
  const [genuine, forged] = [authority('Root'), authority('Root')];
  const ROOT = { name: 'Root', file: 'root.crt', sha256: sha256Of(new X509Certificate(genuine.der)) };

  async function provide(handle, { folder = join(temporaryFolder(), 'roots'), ...source } = {}) {
    const { port, sockets } = await listen(createServer(handle));
    const [result] = await provideRoots([ROOT], folder, {
      url: `http://127.0.0.1:${port}/mirror/`,
      ...source,
    });
    const files = existsSync(folder) ? readdirSync(folder) : [];
    return { ...result, sockets, saved: files.map((file) => readFileSync(join(folder, file), 'utf8')) };
  }
  const sending = (body) => (_, response) => response.end(body);

  test.each([
    ['DER', sending(genuine.der)],
    ['PEM', sending(genuine.pem)],
    ['a bundle, without the rest of it', sending(`${forged.pem}\n${genuine.pem}`)],
    [
      'a redirect',
      ({ url }, response) =>
        url === '/mirror/root.crt'
          ? response.writeHead(302, { location: '/a' }).end()
          : response.end(genuine.der),
    ],
  ])('is saved from %s', async (_, handle) => {
    const pem = new X509Certificate(genuine.der).toString();
    expect(await provide(handle)).toMatchObject({ state: 'downloaded', saved: [pem] });
  });

  test.each([
    ['has the right name but another key', sending(forged.der), 'another fingerprint'],
    ['is a web page', sending('<html>Sign in to the proxy</html>'), 'is no certificate'],
    ['is not found', (_, response) => response.writeHead(404).end(genuine.der), 'HTTP status 404'],
    ['is too large', sending(genuine.pem + ' '.repeat(70_000)), 'more than 65536 bytes'],
  ])('is not saved if it %s', async (_, handle, cause) => {
    expect(await provide(handle)).toMatchObject({
      state: 'failed',
      reason: expect.stringContaining(cause),
      saved: [],
    });
  });

  test('is given up when the answer never ends', async () => {
    const result = await provide((_, response) => response.write('-'), { timeoutMs: 100 });
    expect(result).toMatchObject({ state: 'failed', reason: expect.stringContaining('timeout'), saved: [] });
  });

  test('that is there under any name is not fetched again', async () => {
    const folder = temporaryFolder();
    fileWith(genuine.der, 'by-hand.cer', folder);
    expect(await provide(sending(genuine.der), { folder })).toMatchObject({ state: 'present', sockets: [] });
  });

  test('does not replace another file of its name', async () => {
    const folder = temporaryFolder();
    fileWith(forged.pem, 'root.crt', folder);
    expect(await provide(sending(genuine.der), { folder })).toMatchObject({
      state: 'failed',
      reason: expect.stringContaining('is not this root'),
      saved: [forged.pem],
    });
  });

  test.each([
    [undefined, 1],
    ['127.0.0.1', 0],
  ])('is asked for through the proxy, with NO_PROXY %s, %i times', async (noProxy, times) => {
    const { port } = await listen(createServer());
    const proxy = await startProxy(port, { refuseWith: 403 });
    const source = { url: `https://127.0.0.1:${port}/`, proxy: { url: proxy.url, noProxy } };
    const [result] = await provideRoots([ROOT], temporaryFolder(), source);
    expect(proxy.tunnels).toHaveLength(times);
    expect(result.reason.includes('(403)')).toBe(times === 1);
  });
});
