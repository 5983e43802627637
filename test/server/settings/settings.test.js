import { generateKeyPairSync } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { variableNames } from '../../../src/server/settings/environment.ts';
import { serverSettings } from '../../../src/server/settings/server-settings.ts';
import { readSettings } from '../../../src/server/settings/settings.ts';
import { startSimulator } from '../../../src/simulator/simulator.ts';
import { SECRET_KEY } from '../../support/databases.js';
import { temporaryFolder } from '../../support/temporary-folder.js';

let good;
beforeAll(async () => {
  const simulator = await startSimulator({ folder: temporaryFolder() });
  await simulator.close();
  good = { ...simulator.settings, ISSUER: 'https://login.example', SECRET_KEY };
});

const read = (changes) => readSettings(serverSettings, { ...good, ...changes });

function problemsWith(changes) {
  try {
    read(changes);
    return [];
  } catch (error) {
    return error.problems;
  }
}

function fileWith(content) {
  const path = join(temporaryFolder(), 'file');
  writeFileSync(path, content);
  return path;
}

test('an empty value means the default, and the published defaults stay', () => {
  expect(read({ PORT: '' })).toMatchObject({
    HOST: '127.0.0.1',
    PORT: 3000,
    DATABASE_URL: 'file:./data/mobileid-oidc.db',
    ENROLLMENT: 'invited',
    MID_ALLOW_SHA1: false,
    MID_FIRST_POLL_MS: 10_000,
    MID_POLL_MS: 2000,
    LIMIT_PER_NUMBER: 5,
    LIMIT_PER_ADDRESS: 100,
  });
});

test.each([
  ['ISSUER', 'https://Login.Example:443/id/', 'https://login.example/id'],
  ['ISSUER', 'http://localhost:3000/', 'http://localhost:3000'],
  ['ENROLLMENT', ' Open ', 'open'],
  ['MID_ALLOW_SHA1', 'false', false],
  ['MID_ALLOW_SHA1', '0', false],
  ['MID_ALLOW_SHA1', '1', true],
])('%s=%s is read as %s', (name, text, value) => {
  expect(read({ [name]: text })[name]).toBe(value);
});

test.each([
  ['ISSUER', 'http://login.example', 'must use https'],
  ['ISSUER', 'http://localhost.example', 'must use https'],
  ['ISSUER', 'login.example', 'must be a URL'],
  ['ISSUER', 'https://login.example/?a', 'no query'],
  ['PORT', '80a', 'whole number'],
  ['SECRET_KEY', 'short', '32 characters'],
  ['DATABASE_URL', 'mysql://db', 'file:'],
  ['ENROLLMENT', 'everyone', 'invited, pinned, open'],
  ['TRUST_PROXY', 'true', 'IP address'],
  ['MID_URL', 'http://127.0.0.1:1', 'https'],
  ['MID_PREFIX', 'x'.repeat(230), 'too long'],
  ['MID_CLIENT_CERT', '/no/such/file', 'does not exist'],
  ['MID_TRUST', '/no/such/folder', 'does not exist'],
  ['MID_ALLOW_SHA1', 'perhaps', 'true or false'],
])('%s=%s is refused with its cause', (name, text, cause) => {
  expect(problemsWith({ [name]: text })).toEqual([expect.stringMatching(new RegExp(`^${name} .*${cause}`))]);
});

test('all problems are reported together', () => {
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const MID_CLIENT_KEY = fileWith(privateKey.export({ type: 'pkcs8', format: 'pem' }));
  const problems = problemsWith({
    ISSUER: undefined,
    PORT: 'x',
    MID_CLIENT_KEY,
    MID_AP_PASSWORD_FILE: '/no/such/file',
  });
  expect(problems.map((problem) => problem.split(' ')[0]).toSorted()).toEqual([
    'ISSUER',
    'MID_AP_PASSWORD_FILE',
    'MID_CLIENT_KEY',
    'PORT',
  ]);
});

test('a secret can come from a file, but not from both', () => {
  const SECRET_KEY_FILE = fileWith(`\ufeff${SECRET_KEY}\r\n`);
  expect(read({ SECRET_KEY: undefined, SECRET_KEY_FILE }).SECRET_KEY).toBe(SECRET_KEY);
  expect(problemsWith({ SECRET_KEY_FILE })).toEqual([
    'SECRET_KEY_FILE and SECRET_KEY are both set: keep one',
  ]);
});

describe('.env.example', () => {
  const text = readFileSync('.env.example', 'utf8');
  const lines = Array.from(text.matchAll(/^(# )?([A-Z_\d]+)=(.*)$/gm), ([, optional, name, value]) => ({
    name,
    value,
    optional,
  }));
  const settings = Object.keys(serverSettings.shape).filter((name) => name === name.toUpperCase());

  test('describes every setting once, and no other', () => {
    expect(lines.map(({ name }) => name).toSorted()).toEqual(settings.toSorted());
  });

  test('leaves to be filled in exactly those that are required', () => {
    const required = settings.filter((name) => problemsWith({ [name]: undefined }).length > 0);
    expect(
      lines
        .filter(({ optional }) => !optional)
        .map(({ name }) => name)
        .toSorted(),
    ).toEqual(required.toSorted());
  });

  test('shows the default of every setting that has one', () => {
    const defaults = read({ MID_URL: undefined, MID_TLS_CA: undefined });
    // Its default is an empty list, so its line is an example.
    expect(defaults.TRUST_PROXY.rules).toEqual([]);
    const shown = lines.filter(
      ({ name, optional }) => optional && name !== 'TRUST_PROXY' && defaults[name] !== undefined,
    );
    const asShown = read(Object.fromEntries(shown.map(({ name, value }) => [name, value])));
    const valuesIn = (parsed) => Object.fromEntries(shown.map(({ name }) => [name, parsed[name]]));

    expect(shown.length).toBeGreaterThan(20);
    expect(shown.filter(({ value }) => value === '')).toEqual([]);
    expect(valuesIn(asShown)).toEqual(valuesIn(defaults));
  });

  test('names the settings that can be read from a file', () => {
    const fromFiles = variableNames(serverSettings).filter((name) => name.endsWith('_FILE'));
    expect(text.match(/\b[A-Z_]+_FILE\b/g).toSorted()).toEqual(fromFiles.toSorted());
  });
});
