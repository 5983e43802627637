import { mkdirSync, readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { LiveCredentials } from '../../../src/server/credentials/live-credentials.ts';
import { createLog } from '../../../src/server/log.ts';
import { serverSettings } from '../../../src/server/settings/server-settings.ts';
import { readSettings } from '../../../src/server/settings/settings.ts';
import { certificatePem, issueCertificate, privateKeyPem } from '../../../src/simulator/pki/certificate.ts';
import { newKeys } from '../../../src/simulator/pki/keys.ts';
import { movableClock } from '../../support/clock.js';
import { signInAdmin } from '../../support/console.js';
import { newNumber, useStack } from '../../support/stack.js';
import { temporaryFolder } from '../../support/temporary-folder.js';
import { waitFor } from '../../support/wait-for.js';

const DAY_MS = 86_400_000;
const FILES = ['MID_TRUST', 'MID_TLS_CA', 'MID_CLIENT_CERT', 'MID_CLIENT_KEY'];

function issue(role, commonName, now = new Date()) {
  const identity = issueCertificate({
    role,
    subject: { commonName, organization: 'Test' },
    keys: newKeys('ec'),
    now,
  });
  return { MID_CLIENT_CERT: certificatePem(identity), MID_CLIENT_KEY: privateKeyPem(identity) };
}
const otherRoot = issue('root', 'Another root').MID_CLIENT_CERT;

const stack = useStack();
const original = (name) => readFileSync(stack.environment[name], 'utf8');

/** Files the way Kubernetes mounts a secret: behind a link that is swapped. */
function mounted() {
  const link = join(temporaryFolder(), 'current');
  const mount = (changes) => {
    const folder = temporaryFolder();
    for (const name of FILES) writeFileSync(join(folder, name), changes[name] ?? original(name));
    symlinkSync(folder, `${link}.new`);
    renameSync(`${link}.new`, link);
  };
  mount({});
  return { mount, paths: Object.fromEntries(FILES.map((name) => [name, join(link, name)])) };
}

describe('files that change', () => {
  let credentials, mount, logged, clock;
  const start = (paths) => {
    const log = createLog('info', { write: (line) => logged.push(JSON.parse(line)) });
    return new LiveCredentials(readSettings(serverSettings, { ...stack.environment, ...paths }), clock, log);
  };
  beforeEach(() => {
    const files = mounted();
    [logged, clock, mount] = [[], movableClock(), files.mount];
    credentials = start(files.paths);
  });
  afterEach(() => credentials.close());

  const settle = async () => {
    for (let look = 0; look < 3; look++) await credentials.renew();
  };
  const replace = (changes) => settle(mount(changes));
  const ask = () => credentials.mobileId.queryProfile({ msisdn: newNumber() });
  const roots = () => credentials.settings.MID_TRUST.roots.length;

  test('the next call has the new client certificate, and one under way finishes', async () => {
    const msisdn = newNumber();
    const signing = credentials.mobileId.requestSignature({
      msisdn,
      text: 'Test: Hello',
      language: 'en',
      mode: 'sync',
    });
    await waitFor(() => stack.phone(msisdn).request);
    await replace(issue('client', 'Unregistered'));
    expect(await ask()).toMatchObject({ kind: 'fault', code: 104 });
    stack.phone(msisdn).approve();
    expect((await signing).kind).toBe('signed');
  });

  test('the next call trusts only the new TLS roots', async () => {
    expect((await ask()).kind).toBe('profile');
    await replace({ MID_TLS_CA: otherRoot });
    expect((await ask()).kind).toBe('unavailable');
  });

  test.each([
    [
      'a certificate without its key',
      () => ({ MID_CLIENT_CERT: issue('client', 'New').MID_CLIENT_CERT }),
      'is not the key of',
    ],
    ['an expired certificate', () => issue('client', 'Old', new Date('1990-01-01')), 'expired'],
    ['half of the TLS roots', () => ({ MID_TLS_CA: otherRoot + otherRoot.slice(0, 200) }), 'MID_TLS_CA'],
    ['half of the roots', () => ({ MID_TRUST: otherRoot + otherRoot.slice(0, 200) }), 'damaged certificate'],
    ['an empty file', () => ({ MID_TRUST: '' }), 'holds no certificate'],
  ])('%s changes nothing, and the cause is logged once', async (_, changes, cause) => {
    const before = credentials.settings;
    await replace(changes());
    clock.advance(60_000);
    await settle();
    expect(logged).toMatchObject([{ cause: expect.stringContaining(cause) }]);
    expect(credentials.settings).toBe(before);
    expect((await ask()).kind).toBe('profile');
  });

  test('a certificate that is not valid yet is taken up when it is', async () => {
    await replace(issue('client', 'Early', new Date(Date.now() + 2 * DAY_MS)));
    expect((await ask()).kind).toBe('profile');
    clock.advance(2 * DAY_MS);
    await settle();
    expect(await ask()).toMatchObject({ code: 104 });
  });

  test('files that are still changing are left alone, and unusable ones hold up no others', async () => {
    await settle();
    mount({ MID_TRUST: original('MID_TRUST') + otherRoot, MID_CLIENT_KEY: '' });
    await credentials.renew();
    expect(roots()).toBe(1);
    await credentials.renew();
    expect(roots()).toBe(2);
  });

  test('roots come and go with the files of a folder', async () => {
    const folder = join(temporaryFolder(), 'roots');
    mkdirSync(folder);
    writeFileSync(join(folder, 'one.pem'), original('MID_TRUST'));
    await credentials.close();
    credentials = start({ MID_TRUST: folder });
    await settle();
    await settle(writeFileSync(join(folder, 'two.pem'), otherRoot));
    expect(roots()).toBe(2);
    await settle(rmSync(join(folder, 'one.pem')));
    expect(roots()).toBe(1);
  });
});

test('a running provider refuses signatures under a root that was taken away, and its console follows', async () => {
  const { mount, paths } = mounted();
  await stack.restart(paths);
  const admin = await signInAdmin(stack);
  mount({ MID_TRUST: otherRoot });
  await waitFor(() => stack.logged.some(({ msg }) => msg === 'Took up a change of the roots for signatures'));
  expect((await stack.signIn(admin.number)).error).toBe('signature_invalid');
  expect((await admin.get()).html).toContain('Another root');
});
