import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ensureKeys, rotateKeys } from '../../src/directory/keys/signing-keys.ts';
import { changeSecretKey } from '../../src/store/secret-key.ts';
import { openStore } from '../../src/store/store.ts';
import { runCommand } from '../support/command.js';
import { describeEachDatabase, dumpDatabase, newSqlite, runSql, SECRET_KEY } from '../support/databases.js';
import { publishedKeys } from '../support/logout.js';
import { useStack } from '../support/stack.js';
import { temporaryFolder } from '../support/temporary-folder.js';
import { waitFor } from '../support/wait-for.js';

const NEW_KEY = 'another key for tests, just as useless';
const BY = { actor: 'test', at: new Date() };
const change = (url, from = SECRET_KEY, to = NEW_KEY) => changeSecretKey(url, { from, to }, BY);
const directoryOf = (store) => ({ store, clock: () => new Date(), actor: { name: 'test' } });

describeEachDatabase('changing SECRET_KEY', (newDatabase) => {
  let url, old;
  beforeAll(async () =>
    ensureKeys(directoryOf((old = await openStore((url = await newDatabase()), SECRET_KEY)))),
  );
  afterAll(() => old.close());

  test('changes nothing with a wrong old key, or when it fails at its last step', async () => {
    await runSql(url, 'ALTER TABLE audit_records RENAME TO hidden');
    const before = await dumpDatabase(url);
    await expect(change(url, `${SECRET_KEY}?`)).rejects.toThrow('SECRET_KEY is not the one');
    await expect(change(url)).rejects.toThrow('audit_records');
    expect(await dumpDatabase(url)).toBe(before);
    await runSql(url, 'ALTER TABLE hidden RENAME TO audit_records');
  });

  test('keeps the signing keys, locks the old key out, and can be repeated', async () => {
    const keys = await old.signingKeys.list();
    expect(await change(url)).toBe(true);
    const changed = await dumpDatabase(url);
    expect(await change(url)).toBe(false);
    await expect(openStore(url, SECRET_KEY)).rejects.toThrow('SECRET_KEY is not the one');
    await expect(rotateKeys(directoryOf(old), { compromised: true })).rejects.toThrow(
      'SECRET_KEY was changed',
    );
    expect(await dumpDatabase(url)).toBe(changed);

    const store = await openStore(url, NEW_KEY);
    expect(await store.signingKeys.list().finally(() => store.close())).toEqual(expect.arrayContaining(keys));
  });
});

test('a mistyped DATABASE_URL is not taken for a success', () =>
  expect(change(newSqlite())).rejects.toThrow('does not exist'));

describe('a running provider', () => {
  const stack = useStack();

  test('signs people in before and after its restart, with the same subs, secrets and tokens', async () => {
    const pairwise = await stack.addApplication({ id: 'wiki', pairwise: true });
    const number = await stack.addUser();
    const subs = async () => [
      (await stack.signIn(number)).claims.sub,
      (await stack.signIn(number, { application: pairwise })).claims.sub,
    ];
    const before = await subs();
    const { tokens } = await stack.signIn(number);

    const file = join(temporaryFolder(), 'key');
    writeFileSync(file, `${NEW_KEY}\n`);
    const env = { DATABASE_URL: stack.environment.DATABASE_URL, SECRET_KEY, NEW_SECRET_KEY_FILE: file };
    const { stdout } = await runCommand(['keys', 'change-secret', '--json'], { env });
    expect(JSON.parse(stdout)).toEqual({ changed: true });
    await waitFor(() => stack.logged.some(({ err }) => err?.message.includes('SECRET_KEY was changed')));
    expect(await subs()).toEqual(before);

    await stack.restart({ SECRET_KEY: NEW_KEY });
    expect(await subs()).toEqual(before);
    expect((await stack.application.userinfo(tokens)).sub).toBe(before[0]);
  });

  test('with an outdated key outlasts a rotation, but does not go on with compromised keys', async () => {
    const url = stack.environment.DATABASE_URL;
    await change(url, NEW_KEY, SECRET_KEY);
    const store = await openStore(url, SECRET_KEY);
    try {
      const keys = await rotateKeys(directoryOf(store));
      // Once this one is no longer published, the instance has seen the rotation too.
      await store.signingKeys.delete([
        keys.find((key) => key.state === 'current' && key.algorithm === 'ES256').id,
      ]);
      await waitFor(async () => (await publishedKeys(stack)).length === 2);
      expect((await stack.signIn(await stack.addUser())).claims).toBeDefined();

      await rotateKeys(directoryOf(store), { compromised: true });
      const { jwks_uri: address } = stack.application.config.serverMetadata();
      await waitFor(async () => (await fetch(address)).status === 503);
    } finally {
      await store.close();
    }
  });
});
