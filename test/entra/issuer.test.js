import { createHash, X509Certificate } from 'node:crypto';
import { join } from 'node:path';
import { decodeProtectedHeader } from 'jose';
import { DAY_MS } from '../../src/basics/clock.ts';
import { publishedKeys } from '../../src/entra/our-keys.ts';
import { createLog } from '../../src/server/log.ts';
import { startService } from '../../src/server/service.ts';
import { entraSettings } from '../../src/server/settings/entra-settings.ts';
import { serverSettings } from '../../src/server/settings/server-settings.ts';
import { readSettings } from '../../src/server/settings/settings.ts';
import { examine } from '../../src/setup/doctor/doctor.ts';
import { backUp } from '../../src/store/backup/backup.ts';
import { restore } from '../../src/store/backup/restore.ts';
import { changeSecretKey } from '../../src/store/secret-key.ts';
import { runCommand } from '../support/command.js';
import { describeEachDatabase, newSqlite, SECRET_KEY } from '../support/databases.js';
import { temporaryFolder } from '../support/temporary-folder.js';
import { formOf } from '../support/visitor.js';
import { waitFor } from '../support/wait-for.js';
import { startWithEntra, useEntra } from './support.js';

const GUID = '00000000-0000-4000-8000-000000000000';
const keysAt = async ({ stack }, path = '/entra/jwks') =>
  (await (await fetch(`${stack.issuer}${path}`)).json()).keys;
const tokenFor = async (entra) =>
  formOf((await entra.confirm(await entra.arrive(await entra.account()))).html).form;

describeEachDatabase('the keys for Entra ID', (newDatabase) => {
  test('have a certificate, and are the same on instances that start together', async () => {
    const database = await newDatabase();
    const first = await startWithEntra({ database, settings: { ENTRA_TENANT_ID: '', ENTRA_APP_ID: '' } });
    const { environment, clock } = first.stack;
    const settings = readSettings(serverSettings, { ...environment, ...first.tenant.settings });
    const services = await Promise.all(
      [1, 2].map(() => startService(settings, { clock, log: createLog('silent') })),
    );
    try {
      expect((await fetch(`${first.stack.issuer}/entra/jwks`)).status).toBe(404);
      await first.stack.restart(first.tenant.settings);
      const [key, ...others] = await keysAt(first);
      const certificate = new X509Certificate(Buffer.from(key.x5c[0], 'base64'));
      const x5t = createHash('sha1').update(certificate.raw).digest('base64url');
      expect([key, others]).toEqual([
        {
          ...certificate.publicKey.export({ format: 'jwk' }),
          kid: x5t,
          x5t,
          use: 'sig',
          alg: 'RS256',
          x5c: key.x5c,
        },
        [],
      ]);
      for (const service of services) expect(await publishedKeys(service)).toEqual({ keys: [key] });
    } finally {
      await Promise.all([first, ...services].map((one) => one.close()));
    }
  });
});

describe('the second issuer', () => {
  const entra = useEntra();

  test('shares no key with the main one, and neither takes tokens of the other', async () => {
    const { stack } = entra;
    const [own] = await keysAt(entra);
    expect((await keysAt(entra, '/jwks')).map(({ n }) => n)).not.toContain(own.n);
    const { id_token: token } = await tokenFor(entra);
    const hinted = await stack.arrive({ parameters: { id_token_hint: token } });
    expect(hinted.page.callback.searchParams.get('error')).toBe('invalid_request');
    const account = await entra.account();
    for (const id_token_hint of [token, (await stack.signIn(account.number)).tokens.id_token])
      expect((await entra.arrive(account, { fields: { id_token_hint } })).page.problem).toBe('bad_request');
    const main = await (await fetch(`${stack.issuer}/.well-known/openid-configuration`)).json();
    expect([main.response_types_supported, main.grant_types_supported.includes('implicit')]).toEqual([
      ['code'],
      false,
    ]);
  });

  test('keeps its keys in a backup, and through a change of SECRET_KEY', async () => {
    const [keys, path, DATABASE_URL] = [await keysAt(entra), join(temporaryFolder(), 'backup'), newSqlite()];
    const [by, to] = [{ actor: 'test', at: new Date() }, `another ${SECRET_KEY}`];
    await backUp(entra.stack.environment.DATABASE_URL, SECRET_KEY, path, by.at);
    await restore(DATABASE_URL, SECRET_KEY, path, by);
    await changeSecretKey(DATABASE_URL, { from: SECRET_KEY, to }, by);
    await entra.stack.restart({ DATABASE_URL, SECRET_KEY: to });
    expect(await keysAt(entra)).toEqual(keys);
    await entra.stack.restart();
  });

  test('replaces its keys along with compromised ones', async () => {
    const other = await startWithEntra();
    try {
      const [before] = await keysAt(other);
      const keys = (...args) => runCommand(['keys', ...args, '--json'], { env: other.stack.environment });
      expect((await keys('rotate', '--compromised')).stderr).toContain('Entra ID');
      const [after, ...more] = await keysAt(other);
      expect([after.kid === before.kid, more]).toEqual([false, []]);
      expect(JSON.parse((await keys('rotate', '--entra')).stdout)).toMatchObject([
        { state: 'next' },
        { id: after.kid, state: 'current' },
      ]);
    } finally {
      await other.close();
    }
  });

  test("signs with a new key two days after publishing it, which Entra's cache survives", async () => {
    const signer = async () => {
      const form = await tokenFor(entra);
      await entra.tenant.finish(form);
      return decodeProtectedHeader(form.id_token).kid;
    };
    const old = await signer();
    entra.stack.clock.advance(90 * DAY_MS);
    const [next] = await waitFor(() => keysAt(entra).then((keys) => keys.length === 2 && keys));
    entra.stack.clock.advance(2 * DAY_MS - 600_000);
    expect(await signer()).toBe(old);
    entra.stack.clock.advance(600_000);
    expect(await signer()).toBe(next.kid);
    entra.stack.clock.advance(DAY_MS);
    await waitFor(async () => (await keysAt(entra)).length === 1);
  });

  test.each([
    [{}, 'ok', 'publishes its keys'],
    [{}, 'ok', '/entra/authorize'],
    [{}, 'ok', '/entra/.well-known/openid-configuration'],
    [{}, 'warning', 'a password is enough'],
    [{ ENTRA_TENANT_ID: GUID }, 'failed', 'HTTP status 404'],
    [{ ENTRA_GROUPS: 'Staff' }, 'warning', 'names Staff, but there is no such group'],
    [{ ENTRA_NUMBER_MATCHING: 'false' }, 'warning', 'mistaken tap'],
    [
      { ENTRA_METHOD: 'app', MID_PROFILES: 'default' },
      'failed',
      'Nobody can sign in to the client mobileid-oidc:entra',
    ],
  ])('is examined by doctor: %j gives %s, %s', async (settings, status, words) => {
    const results = [];
    for await (const result of examine({ environment: { ...entra.stack.environment, ...settings } }))
      results.push(result);
    expect(results).toContainEqual(
      expect.objectContaining({ status, message: expect.stringContaining(words) }),
    );
  });
});

test.each([
  [{ ENTRA_APP_ID: '' }, 'ENTRA_APP_ID is missing'],
  [{ ENTRA_TENANT_ID: 'common' }, 'ENTRA_TENANT_ID must be a GUID'],
  [{ ENTRA_AUTHORITY: 'http://login.example' }, 'ENTRA_AUTHORITY must be an https URL'],
  [{ ENTRA_GROUPS: ',' }, 'ENTRA_GROUPS is not valid'],
  [{ ENTRA_COUNTRIES: 'Switzerland' }, 'two-letter country code'],
  [{ ENTRA_COUNTRIES: 'CH', ENTRA_REFUSED_COUNTRIES: 'CH' }, 'do not fit together'],
])('%j is refused: %s', (settings, message) => {
  expect(() =>
    readSettings(entraSettings, { ENTRA_TENANT_ID: GUID, ENTRA_APP_ID: GUID, ...settings }),
  ).toThrow(message);
});
