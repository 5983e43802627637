import { X509Certificate } from 'node:crypto';
import { chmodSync, readdirSync } from 'node:fs';
import { createServer as createHttpServer } from 'node:http';
import { createServer as createTcpServer } from 'node:net';
import { join } from 'node:path';
import { addClient } from '../../src/directory/clients/clients.ts';
import { mobileIdSettings } from '../../src/server/settings/mobileid-settings.ts';
import { readSettings } from '../../src/server/settings/settings.ts';
import { diagnose } from '../../src/setup/doctor/diagnosis.ts';
import { examine } from '../../src/setup/doctor/doctor.ts';
import { startSimulator } from '../../src/simulator/simulator.ts';
import { openStore } from '../../src/store/store.ts';
import { authority, certify, CLIENT_AUTH, commonName, fileWith, name } from '../mobileid/support/forge.js';
import {
  faultAnswer,
  keyOf,
  listen,
  provider,
  startProxy,
  startService,
  stopAll,
  tlsRoot,
} from '../mobileid/support/service.js';
import { describeEachDatabase, dumpDatabase, newSqlite, SECRET_KEY } from '../support/databases.js';
import { freePort } from '../support/postgresql.js';
import { describeNeeding, referenceFile } from '../support/prerequisites.js';
import { temporaryFolder } from '../support/temporary-folder.js';

const DAY_MS = 86_400_000;
const inDays = (days) => new Date(Date.now() + days * DAY_MS).toISOString().slice(0, 10);
const own = (options) =>
  certify({ subject: name(commonName('Provider')), extensions: [CLIENT_AUTH], ...options });

let simulator;
beforeAll(async () => {
  const clientCertificates = [new X509Certificate(provider.der)];
  simulator = await startSimulator({ folder: temporaryFolder(), clientCertificates });
});
afterAll(() => simulator.close());
afterEach(stopAll);

/** Gives one line for each finding, by check: `status: message advice`. */
async function doctor(changes, options) {
  const environment = {
    ...simulator.settings,
    ISSUER: 'https://login.example',
    TRUST_PROXY: '127.0.0.1',
    CONSOLE_NUMBER_MATCHING: 'true',
    DATABASE_URL: newSqlite(),
    SECRET_KEY,
    MID_FIRST_POLL_MS: '0',
    MID_POLL_MS: '10',
    ...changes,
  };
  const report = {};
  for await (const { check, status, message, advice = '' } of examine({ environment, ...options }))
    report[check] = `${report[check] ?? ''}${status}: ${message} ${advice}\n`;
  return report;
}

const failedChecks = (report) => Object.keys(report).filter((check) => /^failed/m.test(report[check]));

function expectOnlyFailure(report, check, pattern) {
  expect(report[check]).toMatch(pattern);
  expect(failedChecks(report)).toEqual([check]);
}

function presenting(identity, mode = 0o600) {
  const MID_CLIENT_KEY = fileWith(keyOf(identity));
  chmodSync(MID_CLIENT_KEY, mode);
  return { MID_CLIENT_CERT: fileWith(identity.pem), MID_CLIENT_KEY };
}

let numbers = 0;
function phoneThat(options) {
  const msisdn = `+4179555${String(++numbers).padStart(4, '0')}`;
  simulator.phone(msisdn).configure({ answer: 'approve', ...options });
  return msisdn;
}

test('a sound installation passes every check, and no phone is asked unless a number is given', async () => {
  const report = await doctor();
  expect(failedChecks(report)).toEqual([]);
  for (const check of ['settings', 'certificate', 'profiles', 'connection', 'heartbeat', 'clock'])
    expect(report[check]).toMatch(/^ok: .*\n$/);
  expect(report.signature).toMatch(/^skipped: .*doctor NUMBER/);
});

describe('settings', () => {
  test('that are wrong stop only the checks that need them', async () => {
    const report = await doctor({ ISSUER: '', MID_TRUST: '/no/such/folder' }, { msisdn: phoneThat() });
    expectOnlyFailure(report, 'settings', /ISSUER is missing.*\nfailed: MID_TRUST .*does not exist.*init/);
    expect([report.roots, report.signature]).toEqual(Array(2).fill(expect.stringMatching(/^skipped/)));
    expect(report.heartbeat).toMatch(/^ok/);
  });

  test('with a key that is another one say so', async () => {
    const report = await doctor({ MID_CLIENT_KEY: fileWith(keyOf(provider)) });
    expectOnlyFailure(report, 'settings', /MID_CLIENT_KEY is not the key of MID_CLIENT_CERT/);
    expect(report.connection).toMatch(/^skipped/);
    expect(report.roots).toContain('Simulated');
  });

  test.each(['TRUST_PROXY', 'CONSOLE_NUMBER_MATCHING'])(
    'without %s get a warning, and pass',
    async (setting) => {
      const report = await doctor({ [setting]: '' });
      expect(report.settings.match(/(?<=^warning: )\w+/gm)).toEqual([setting]);
      expect(failedChecks(report)).toEqual([]);
    },
  );

  test('need no proxy for an issuer on localhost', async () => {
    const { settings } = await doctor({ ISSUER: 'http://localhost:3000', TRUST_PROXY: '' });
    expect(settings).toMatch(/^ok: .*\n$/);
  });

  test('in .env that have no effect are pointed out', async () => {
    const envFile = {
      ENROLMENT: 'pinned',
      ISSUER: 'https://other.example',
      SECRET_KEY,
      METRICS_TOKEN_FILE: '',
    };
    const { settings } = await doctor({}, { envFile });
    expect(settings.match(/(?<=^warning: )\w+ in .env is \w+/gm)).toEqual([
      'ENROLMENT in .env is no',
      'ISSUER in .env is overridden',
    ]);
  });
});

describeEachDatabase('the database', (newDatabase) => {
  test('opens with its own SECRET_KEY only', async () => {
    const DATABASE_URL = await newDatabase();
    await (await openStore(DATABASE_URL, SECRET_KEY)).close();
    expect((await doctor({ DATABASE_URL })).database).toMatch(/^ok/);
    const report = await doctor({ DATABASE_URL, SECRET_KEY: `not ${SECRET_KEY}` });
    expectOnlyFailure(report, 'database', /SECRET_KEY is not the one.*Put the earlier/);
  });

  test('is left empty if it was', async () => {
    const DATABASE_URL = await newDatabase();
    await dumpDatabase(DATABASE_URL);
    expect((await doctor({ DATABASE_URL })).database).toMatch(
      /^warning: .*not set up yet.*check DATABASE_URL/,
    );
    expect(await dumpDatabase(DATABASE_URL)).toBe('{}');
  });
});

describe('a database', () => {
  test('at a mistyped path is not created', async () => {
    const folder = temporaryFolder();
    const { database } = await doctor({ DATABASE_URL: `file:${join(folder, 'dta', 'a.db')}` });
    expect(database).toMatch(/^warning: .*dta.a\.db does not exist yet/);
    expect(readdirSync(folder)).toEqual([]);
  });

  test.each([
    ['that is some other file', () => fileWith('x'.repeat(200)), /not a database/],
    ['below a file', () => join(fileWith(''), 'a.db'), /is not a folder/],
  ])('%s fails', async (_, path, cause) => {
    expectOnlyFailure(await doctor({ DATABASE_URL: `file:${path()}` }), 'database', cause);
  });

  test('whose server is down fails, without showing its password', async () => {
    const report = await doctor({ DATABASE_URL: `postgres://me:hunter2@127.0.0.1:${await freePort()}/db` });
    expectOnlyFailure(report, 'database', /that the server runs/);
    expect(report.database).not.toContain('hunter2');
  });
});

test.each([
  ['has expired', { to: inDays(-1) }, /^failed: It expired on .*init/],
  ['is not valid yet', { from: inDays(2) }, /^failed: It is not valid before .*clock/],
  ['expires soon', { to: inDays(30) }, /^warning: It expires on/m],
  ['lacks clientAuth', { extensions: [] }, /^failed: It lacks the clientAuth usage/m],
])('a client certificate that %s is named', async (_, options, pattern) => {
  expect((await doctor(presenting(own(options)))).certificate).toMatch(pattern);
});

test('a key that everyone can read gets a warning', async () => {
  expect((await doctor(presenting(provider, 0o644))).certificate).toMatch(/^warning: .*chmod 600/m);
});

test.each([
  ['has expired', { to: inDays(-1) }, /^warning: .*valid only from.*\nfailed: No root is valid now/],
  ['expires soon', { to: inDays(30) }, /^warning: "Root" expires on/],
  [
    'is foreign',
    {},
    /^warning: "Root" is not one of Swisscom's.*\nwarning: MID_TRUST lacks .*CA 4 and .*CA 2/,
  ],
])('a root that %s is named', async (_, options, pattern) => {
  expect((await doctor({ MID_TRUST: fileWith(authority('Root', options).pem) })).roots).toMatch(pattern);
});

describeNeeding(['MID_REFERENCE_DIR'], "Swisscom's roots", () => {
  const on = async (date) =>
    (await doctor({ MID_TRUST: referenceFile('roots') }, { clock: () => new Date(date) })).roots;

  test('are recognised', async () => {
    expect(await on('2026-01-01')).toMatch(
      /^ok: .*CA 2.* until 2031-06-25. \nok: .*CA 4.* until 2038-11-24. \n$/,
    );
  });

  test('still pass when only the older has expired', async () => {
    expect(await on('2032-01-01')).toMatch(/^warning: .*CA 2.*\nok: .*CA 4.*\n$/);
  });
});

describe('a connection', () => {
  const at = (port) => ({ MID_URL: `https://127.0.0.1:${port}` });
  const toService = async (...options) => ({
    ...at((await startService(...options)).port),
    ...presenting(provider),
    MID_TLS_CA: fileWith(tlsRoot.pem),
  });

  test('that is refused points to the allow-list, and no signature is tried', async () => {
    const report = await doctor(at(await freePort()), { msisdn: phoneThat() });
    expectOnlyFailure(report, 'connection', /was refused.*allow-list/);
    for (const check of ['heartbeat', 'clock', 'signature']) expect(report[check]).toMatch(/^skipped/);
  });

  test('that times out points to a firewall', async () => {
    const { port } = await listen(createTcpServer());
    expectOnlyFailure(await doctor(at(port), { socketTimeoutMs: 50 }), 'connection', /timed out.*firewall/);
  });

  test.each([
    ['the default roots', () => '', /not trusted.*none of SwissSign's and Node's roots/],
    ['the root for signatures', () => simulator.settings.MID_TRUST, /not trusted.*MID_TLS_CA lacks the root/],
  ])('to a server that is unknown to %s says so', async (_, file, pattern) => {
    expectOnlyFailure(await doctor({ MID_TLS_CA: file() }), 'connection', pattern);
  });

  test.each(['directly', 'through a proxy'])('that is not trusted shows the chain, %s', async (way) => {
    const issuer = authority('Inspecting Firewall', { issuer: tlsRoot });
    const leaf = certify({ subject: name(commonName('Lookalike')), issuer });
    const service = await startService(undefined, { cert: leaf.pem + issuer.pem, key: keyOf(leaf) });
    const proxy = way !== 'directly' && (await startProxy(service.port));
    const { connection } = await doctor({
      ...at(service.port),
      ...presenting(provider),
      HTTPS_PROXY: proxy.url,
    });
    const fingerprint = new X509Certificate(issuer.der).fingerprint256.replaceAll(':', '');
    expect(connection.trim().split('\n')).toEqual([
      expect.stringContaining('not trusted'),
      expect.stringMatching(/number 1, "CN=Lookalike" Issued by "CN=Inspecting Firewall"/),
      expect.stringMatching(`number 2, "CN=Inspecting Firewall" Issued by "CN=TLS root".*${fingerprint}`),
    ]);
    expect(service.requests).toEqual([]);
  });

  test('that gets fault 101 about a timeout does not blame the clock', async () => {
    const Detail = 'Invalid timeout/validity parameter on request.';
    const report = await doctor(await toService(() => faultAnswer('_101', { Detail })));
    expectOnlyFailure(report, 'heartbeat', /Invalid timeout.*Give Swisscom/);
    expect(report.heartbeat).not.toMatch(/clock|NTP/);
  });

  test('to an address that the certificate does not name points to MID_TLS_SERVER_NAME', async () => {
    const report = await doctor(await toService(undefined, { namedOnly: true }));
    expectOnlyFailure(report, 'connection', /another name.*MID_TLS_SERVER_NAME/);
  });

  test('to a port without TLS says so', async () => {
    const { port } = await listen(createHttpServer());
    expectOnlyFailure(await doctor(at(port)), 'connection', /handshake failed.*does not speak TLS/);
  });

  test('that the proxy refuses points to the proxy', async () => {
    const proxy = await startProxy(0, { refuseWith: 403 });
    const report = await doctor({ HTTPS_PROXY: proxy.url.replace('http://', '') });
    expectOnlyFailure(report, 'connection', /403.*check the proxy first/);
  });

  test('to something else than Mobile ID fails the heartbeat', async () => {
    const report = await doctor(await toService(() => '<html>Welcome</html>'));
    expectOnlyFailure(report, 'heartbeat', /not Mobile ID's.*base URL/);
  });
});

describe('fault 104', () => {
  test('for a wrong provider id names the id', async () => {
    expectOnlyFailure(await doctor({ MID_AP_ID: 'mid://typo' }), 'heartbeat', /104.*"mid:\/\/typo"/);
  });

  test('for an unknown certificate names the registration', async () => {
    const report = await doctor(presenting(own()));
    expectOnlyFailure(report, 'heartbeat', /104.*has not registered the certificate/);
    expect(report.heartbeat).not.toContain('NODE_EXTRA_CA_CERTS');
  });

  // Node reads its own roots once, at its start, so the fault is not provoked here.
  test("names the chain too where Node's roots may hold our issuer", () => {
    const issued = presenting(own({ issuer: authority('Company') }));
    const settings = readSettings(mobileIdSettings, { ...simulator.settings, ...issued, MID_TLS_CA: '' });
    expect(diagnose({ kind: 'fault', code: 104, detail: '' }, settings).advice).toContain(
      'NODE_EXTRA_CA_CERTS',
    );
  });
});

describe('a clock', () => {
  const offBy = (seconds) => doctor({}, { clock: () => new Date(Date.now() + seconds * 1000) });

  test('that gives fault 101 is named as its cause', async () => {
    const report = await offBy(3600);
    expect(report.heartbeat).toMatch(/^failed: Fault 101.*clock is too far/);
    expect(report.clock).toMatch(/^failed: It is 36\d\d seconds ahead of.*NTP/);
  });

  test('is found to be off before the service minds', async () => {
    expectOnlyFailure(await offBy(-200), 'clock', /seconds behind/);
    expect((await offBy(20)).clock).toMatch(/^warning/);
  });
});

describe('a test signature', () => {
  test.each([
    ['rest', 'async'],
    ['soap', 'sync'],
  ])('over %s, %s, is verified and shows the serial', async (MID_API, MID_MODE) => {
    const msisdn = phoneThat();
    const { signature } = await doctor({ MID_API, MID_MODE }, { msisdn });
    expect(signature).toMatch(new RegExp(`^ok: .*Serial ${simulator.phone(msisdn).serialNumber} `));
  });

  test.each([
    ['a wrong prefix', { MID_PREFIX: 'Tset:' }, {}, /107.*"Tset:".*MID_PREFIX/],
    [
      'a method that the person lacks',
      { MID_METHOD: 'app' },
      { methods: 'sim' },
      /109.*This person lacks the App.*MID_METHOD is app/,
    ],
    [
      'a number without Mobile ID',
      {},
      { state: 'no_mobile_id' },
      /105.*has no Mobile ID, or it has only the App/,
    ],
    ['a person who cancels', {}, { answer: 'cancel' }, /401.*cancelled on the phone/],
    ['a foreign root', {}, { misbehave: 'untrusted_root' }, /untrusted_chain.*MID_TRUST lacks/],
    ['another text', {}, { misbehave: 'other_text' }, /text_mismatch/],
    ['another number', {}, { misbehave: 'other_number' }, /does not repeat our MSISDN/],
  ])('fails with %s', async (_, changes, phone, pattern) => {
    expectOnlyFailure(await doctor(changes, { msisdn: phoneThat(phone) }), 'signature', pattern);
  });
});

describeEachDatabase('the profiles that the clients need', (newDatabase) => {
  let ordinary, DATABASE_URL;
  beforeAll(async () => {
    ordinary = await startSimulator({ folder: temporaryFolder(), contract: 'ordinary' });
    DATABASE_URL = await newDatabase();
    const store = await openStore(DATABASE_URL, SECRET_KEY);
    const directory = { store, clock: () => new Date(), actor: { name: 'test' } };
    for (const [id, method] of [
      ['bank', 'app'],
      ['shop', 'sim'],
      ['wiki', 'any'],
    ])
      await addClient(directory, { id, method, redirectUris: ['https://app.example/'] });
    await store.close();
  });
  afterAll(() => ordinary.close());

  test('are held against MID_PROFILES, with no phone', async () => {
    const report = await doctor({ DATABASE_URL, MID_PROFILES: 'default' });
    expectOnlyFailure(
      report,
      'profiles',
      /^failed: Nobody can sign in to the client bank: .*Device-LoA4.*\n$/,
    );
    expect((await doctor({ DATABASE_URL, MID_PROFILES: 'app any' })).profiles).toMatch(/^ok/);
    expect((await doctor({ DATABASE_URL })).profiles).toMatch(
      /^warning: Device-LoA4 \(for bank\).*--profiles.*\nwarning: Any-LoA4 \(for wiki\)/,
    );
  });

  test('are tried one by one, if that is asked for', async () => {
    const phone = ordinary.phone('+41795550000');
    phone.configure({ answer: 'approve' });
    const settings = { ...ordinary.settings, DATABASE_URL, MID_PROFILES: '' };
    expect((await doctor(settings, { msisdn: phone.number })).signature).toMatch(/^ok: .*with the SIM.*\n$/);
    const { signature } = await doctor(settings, { msisdn: phone.number, everyProfile: true });
    expect(signature.trim().split('\n')).toEqual([
      expect.stringMatching(/^ok: AuthProfile1 \(for shop\): .*with the SIM/),
      expect.stringMatching(/^failed: Device-LoA4 \(for bank\): Fault 109.*Your contract lacks Device-LoA4/),
      expect.stringMatching(/^failed: Any-LoA4 \(for wiki\): Fault 109.*Your contract lacks Any-LoA4/),
    ]);
  });
});
