import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { secretMatches } from '../../../src/directory/clients/client-secrets.ts';
import { addClient, showClient } from '../../../src/directory/clients/clients.ts';
import { applyClientsFile } from '../../../src/directory/clients/clients-file.ts';
import { openStore } from '../../../src/store/store.ts';
import { runCommand } from '../../support/command.js';
import { describeEachDatabase, dumpDatabase, newSqlite, SECRET_KEY } from '../../support/databases.js';
import { temporaryFolder } from '../../support/temporary-folder.js';

const variables = { ONE: '1'.repeat(32), TWO: '2'.repeat(32), ODD: 'grüezi' };
const URIS = 'redirectUris: [https://app.example/callback]';

/** The first line given is line 4 of the file. */
const file = (id, ...lines) =>
  ['clients:', `  - id: ${id}`, ...[URIS, ...lines].map((line) => `    ${line}`), ''].join('\n');
const also = (...entry) => file(...entry).replace('clients:\n', '');

function useDirectory(newDatabase) {
  const directory = { clock: () => new Date(), actor: { name: 'test' } };
  let url;
  beforeAll(async () => (directory.store = await openStore((url = await newDatabase()), SECRET_KEY)));
  afterAll(() => directory.store?.close());
  return {
    directory,
    apply: (text, dryRun) => applyClientsFile(directory, Buffer.from(text), variables, dryRun),
    dump: () => dumpDatabase(url),
  };
}

describeEachDatabase('applying a file of clients', (newDatabase) => {
  const { directory, apply, dump } = useDirectory(newDatabase);

  test('a dry run tells what the real one does, and a second run writes nothing', async () => {
    await addClient(directory, { id: 'by-hand', redirectUris: ['https://other.example/'] });
    const text =
      file('wiki', 'secretEnv: ONE', 'previousSecretEnv: TWO', 'groups: [staff]', 'countries: [ch, NO]') +
      also('spa', 'public: true');
    const empty = await dump();
    const foretold = await apply(text, true);
    expect(await dump()).toBe(empty);
    expect(await apply(text)).toEqual({ ...foretold, dryRun: false });
    expect(foretold).toMatchObject({
      clients: [{ action: 'added' }, { action: 'added' }],
      notInFile: ['by-hand'],
    });
    expect(await showClient(directory, 'wiki')).toMatchObject({ groups: ['staff'], countries: ['CH', 'NO'] });

    const applied = await dump();
    expect((await apply(text)).clients.map(({ action }) => action)).toEqual(['unchanged', 'unchanged']);
    expect(await dump()).toBe(applied);
    expect(applied).not.toContain(variables.ONE);
  });

  test('an option that the file no longer has goes back to its default', async () => {
    await apply(file('shop', 'secretEnv: ONE', 'receipt: true', 'method: sim'));
    const { clients } = await apply(file('shop', 'secretEnv: ONE'));
    expect(clients).toEqual([
      { id: 'shop', action: 'changed', changes: ['method: "sim" → null', 'receipt: true → false'] },
    ]);
    expect(await showClient(directory, 'shop')).not.toHaveProperty('method');
  });

  test('exactly the secrets that the file names are valid', async () => {
    const validAfter = async (...lines) => {
      await apply(file('mail', ...lines));
      const client = await showClient(directory, 'mail');
      return ['ONE', 'TWO'].filter((name) => secretMatches(directory.store.vault, client, variables[name]));
    };
    expect(await validAfter('secretEnv: ONE')).toEqual(['ONE']);
    expect(await validAfter('secretEnv: TWO', 'previousSecretEnv: ONE')).toEqual(['ONE', 'TWO']);
    expect(await validAfter('secretEnv: TWO')).toEqual(['TWO']);
    const records = await directory.store.audit.list({ clientId: 'mail' }, 10);
    expect(records.map(({ event }) => event).toReversed()).toEqual([
      'client.added',
      'client.secret_added',
      'client.secret_retired',
    ]);
    expect(await validAfter('secretEnv: ONE')).toEqual(['ONE']);
  });

  test('a fault in a later client undoes the earlier ones', async () => {
    await apply(file('app', 'public: true'));
    const before = await dump();
    await expect(apply(file('first', 'public: true') + also('app', 'secretEnv: ONE'))).rejects.toThrow(
      'Line 5: app cannot change',
    );
    await expect(apply(file('first', 'public: true') + also('second'))).rejects.toThrow(
      'Line 5: secretEnv is missing',
    );
    expect(await dump()).toBe(before);
  });
});

describe('reading a file of clients', () => {
  const { directory, apply } = useDirectory(newSqlite);
  const refusal = (text) => apply(text).then(JSON.stringify, ({ code, message }) => `${code} ${message}`);
  const named = file('wiki', 'secretEnv: ONE', 'name: Zürich');
  const aliases = Array.from(
    { length: 9 },
    (_, level) => `a${level + 1}: &a${level + 1} [${`*a${level},`.repeat(9)}]`,
  );

  test.each(
    [
      [
        file('a', 'public: true', 'redirect_uri: x'),
        'Line 5: The key "redirect_uri" is unknown. Write redirectUris.',
      ],
      [file('007', 'public: true'), 'Line 2: id must be text'],
      [file('a', 'public: true', 'groups: staff'), 'Line 5: groups must be a list'],
      [file('a', 'public: true', 'groups:'), 'Line 5: groups has no value'],
      [file('a', 'public: true', 'countries:', '  - CH', '  - Swiss'), 'Line 7: "Swiss" is not'],
      [file('a', 'public: true', 'public: false'), 'Line 5: Map keys must be unique'],
      [
        file('a', 'public: true', 'secretEnv: ONE'),
        'Line 5: A client that is public, or uses private_key_jwt, has no secret',
      ],
      [file('a', 'public: true', 'requirePkce: false'), 'Line 5: A public client cannot do without PKCE'],
      [file('a', 'public: true', 'name: *nowhere'), 'Line 5: Unresolved alias'],
      [file('a', 'public: true', 'name: !ENV NAME'), 'Line 5: Unresolved tag'],
      [file('a', 'public: true', '__proto__: {}'), 'Line 5: The key "__proto__"'],
      [file('a', 'secretEnv: UNSET'), 'Line 4: UNSET is set neither'],
      [file('a', 'secretEnv: ONE', 'previousSecretEnv: ODD'), 'Line 5: ODD cannot be used'],
      [file('a', 'public: true') + also('a', 'public: true'), 'Line 5: The client a is on line 2 already'],
      [`${file('a', 'public: true')}---\n${file('b')}`, 'Line 5: A second document'],
      [`${file('a', 'public: true')}users: []`, 'Line 5: The key "users"'],
      ['clients:\n  - name: A\n    public: true', 'Line 2: id is missing'],
      ['clients:\n\t- id: a', 'Line 2: Tabs'],
      ['', 'Line 1: The file needs a key clients'],
      [Buffer.from(named, 'latin1'), 'Line 5: This is not UTF-8'],
      [['a0: &a0 x', ...aliases].join('\n'), 'Excessive alias count'],
      [`clients: ${'['.repeat(5000)}`, 'Line 1:'],
      ['#'.repeat(1_000_001), 'larger than 1 MB'],
    ].map(([text, cause]) => [cause, text]),
  )('says %s', async (cause, text) => {
    const message = await refusal(text);
    expect(message).toMatch(/^invalid /);
    expect(message).toContain(cause);
  });

  test('all faults are reported together', async () => {
    const text = file('a', 'colour: red', 'method: fax', 'secretEnv: UNSET') + also('b c', 'public: true');
    expect((await refusal(text)).match(/(?<=Line )\d+/g)).toEqual(['4', '5', '6', '7']);
  });

  test.each(['secret: hunter2', 'client_secret: hunter2', 'secretEnv: hunter2', 'secret: "hunter2'])(
    '%s is refused, and not repeated',
    async (line) => {
      const message = await refusal(file('a', line));
      expect(message).toMatch(/Line [45]: /);
      expect(message).not.toContain('hunter2');
    },
  );

  test.each([
    ['with a byte-order mark', `\ufeff${named}`],
    ['with Windows line ends', named.replaceAll('\n', '\r\n')],
    ['in UTF-16', Buffer.from(`\ufeff${named}`, 'utf16le')],
    ['with decomposed accents', named.normalize('NFD')],
  ])('a file %s means the same', async (_, text) => {
    await apply(named);
    expect((await apply(text)).clients).toEqual([{ id: 'wiki', action: 'unchanged', changes: [] }]);
  });

  test('clients can share options through an anchor', async () => {
    await apply(
      `clients:\n  - &base {id: x, public: true, groups: [staff], ${URIS}}\n  - {<<: *base, id: y}`,
    );
    expect((await showClient(directory, 'y')).groups).toEqual(['staff']);
  });
});

test('the command takes secrets from .env, and exits with 2 for a faulty file', async () => {
  const cwd = temporaryFolder();
  writeFileSync(join(cwd, '.env'), `SECRET_KEY="${SECRET_KEY}"\nWIKI_SECRET=short\n`);
  const run = (text, ...flags) => {
    writeFileSync(join(cwd, 'clients.yaml'), text);
    return runCommand(['clients', 'apply', 'clients.yaml', ...flags], { cwd });
  };
  const text = file('wiki', 'secretEnv: WIKI_SECRET');
  expect(await run(text, '--dry-run')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('wiki: would be added'),
    stderr: expect.stringContaining('may be guessed'),
  });
  expect(JSON.parse((await run(text, '--json')).stdout).clients).toEqual([
    { id: 'wiki', action: 'added', changes: [] },
  ]);
  expect(await run(file('wiki', 'secret: x'))).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Line 4'),
  });
});
