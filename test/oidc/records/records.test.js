import { OidcAdapter } from '../../../src/oidc/records/adapter.ts';
import { Changes, LostRace } from '../../../src/oidc/records/changes.ts';
import { sweep } from '../../../src/server/background/sweep.ts';
import { describeEachDatabase, dumpDatabase, runSql } from '../../support/databases.js';
import { useStack } from '../../support/stack.js';

describeEachDatabase("oidc-provider's adapter", (newDatabase) => {
  const stack = useStack(async () => ({ database: await newDatabase() }));
  /** The adapter as one request has it. Each write is stored at once, unless it is given `changes` of its own. */
  function adapter(model, changes = new Changes(stack.store, { writeThrough: true })) {
    const real = new OidcAdapter(model, stack.store.oidcRecords, stack.clock);
    return new Proxy(real, {
      get:
        (_real, method) =>
        (...args) =>
          changes.during(() => real[method](...args)),
    });
  }
  const winners = async (work) =>
    (await Promise.allSettled(Array.from({ length: 20 }, work))).filter(
      ({ status }) => status === 'fulfilled',
    ).length;

  test('a record is found by its id under its model only, replaced, and destroyed', async () => {
    const tokens = adapter('AccessToken');
    const first = { jti: 'one', scope: 'openid', extra: { text: 'nul \0 stays' } };
    await tokens.upsert('one', first, 60);
    expect(await tokens.find('one')).toEqual(first);
    expect(await adapter('RefreshToken').find('one')).toBeUndefined();
    await tokens.upsert('one', { jti: 'one', scope: 'phone' }, 60);
    expect(await tokens.find('one')).toEqual({ jti: 'one', scope: 'phone' });
    await tokens.destroy('one');
    expect(await tokens.find('one')).toBeUndefined();
  });

  test('a sign-in is found by its uid, and a device code by its user code', async () => {
    await adapter('Session').upsert('cookie', { jti: 'cookie', uid: 'uid' }, 60);
    await adapter('DeviceCode').upsert('device', { userCode: 'BCDF' }, 60);
    expect(await adapter('Session').findByUid('uid')).toEqual({ jti: 'cookie', uid: 'uid' });
    expect(await adapter('DeviceCode').findByUserCode('BCDF')).toEqual({ userCode: 'BCDF' });
  });

  test("revoking a grant removes its records and no other grant's", async () => {
    const tokens = adapter('AccessToken');
    await tokens.upsert('revoked', { grantId: 'a' }, 60);
    await tokens.upsert('kept', { grantId: 'b' }, 60);
    await tokens.revokeByGrantId('a');
    expect([await tokens.find('revoked'), await tokens.find('kept')]).toEqual([undefined, { grantId: 'b' }]);
  });

  test('of 20 who consume a record at once, one succeeds, and saving again does not undo it', async () => {
    const codes = adapter('AuthorizationCode');
    await codes.upsert('code', { jti: 'code' }, 60);
    await codes.find('code');
    expect(await winners(() => adapter('AuthorizationCode').consume('code'))).toBe(1);
    await codes.upsert('code', { jti: 'code', scope: 'openid' }, 60);
    expect(await codes.find('code')).toMatchObject({ scope: 'openid', consumed: expect.any(Number) });
  });

  test('of 20 who present one token id at once, one is first', async () => {
    expect(await winners(() => adapter('ReplayDetection').upsert('jti', {}, 60))).toBe(1);
  });

  test.each(['Interaction', 'Session'])(
    'of 20 who have read one %s and end it, one succeeds',
    async (model) => {
      await adapter(model).upsert('ended', { jti: 'ended' }, 60);
      const readers = Array.from({ length: 20 }, () => adapter(model));
      for (const reader of readers) await reader.find('ended');
      expect(await winners((_, index) => readers[index].destroy('ended'))).toBe(1);
    },
  );

  test.each(['Session', 'Grant', 'Interaction', 'DeviceCode', 'BackchannelAuthenticationRequest'])(
    'saving a %s that was read neither brings it back nor overwrites a change',
    async (model) => {
      await adapter(model).upsert('late', { jti: 'late' }, 60);
      const [first, second, third] = [adapter(model), adapter(model), adapter(model)];
      for (const reader of [first, second]) await reader.find('late');
      await first.upsert('late', { jti: 'late', by: 'first' }, 60);
      await expect(second.upsert('late', { jti: 'late', by: 'second' }, 60)).rejects.toThrow(LostRace);
      expect(await third.find('late')).toMatchObject({ by: 'first' });
      await stack.store.oidcRecords.delete(model, 'late');
      await expect(third.upsert('late', { jti: 'late', by: 'third' }, 60)).rejects.toThrow(LostRace);
      expect(await adapter(model).find('late')).toBeUndefined();
    },
  );

  test("a request's writes are stored all or none", async () => {
    const changes = new Changes(stack.store);
    await adapter('AccessToken', changes).upsert('half', { jti: 'half' }, 60);
    await adapter('RefreshToken', changes).consume('never issued');
    await expect(changes.commit()).rejects.toThrow(LostRace);
    expect(await adapter('AccessToken').find('half')).toBeUndefined();
  });

  test('of 20 parallel redemptions of one code, at most one gets tokens', async () => {
    const { visitor } = await stack.signIn(await stack.addUser());
    const { request, page } = await stack.arrive({ visitor });
    const results = await Promise.allSettled(Array.from({ length: 20 }, () => request.finish(page.callback)));
    const refusals = results.filter(({ reason }) => reason?.error === 'invalid_grant');
    expect(refusals.length).toBeGreaterThanOrEqual(19);
  });

  test('a client id that the database cannot hold is just unknown', async () => {
    expect((await stack.arrive({ parameters: { client_id: 'a\0b' } })).page.status).toBe(400);
  });

  test('a copy of the database holds no code, token, cookie, secret or private key', async () => {
    const number = await stack.addUser();
    const { visitor, tokens } = await stack.signIn(number);
    const { page } = await stack.arrive({ visitor });
    await stack.begin(number, { visitor, parameters: { prompt: 'login' } });
    const cookies = (await visitor.jar.serialize()).cookies.map(({ value }) => value).filter(Boolean);
    const [{ privateJwk }] = await stack.store.signingKeys.list();
    const { secret } = stack.application;
    const secrets = [
      tokens.access_token,
      page.callback.searchParams.get('code'),
      secret,
      privateJwk.d,
      ...cookies,
    ];

    const dump = await dumpDatabase(stack.environment.DATABASE_URL);
    const decoded = dump.replace(/[\w+/=-]{40,}/g, (text) => Buffer.from(text, 'base64').toString('latin1'));
    expect(dump).toContain(number);
    expect(cookies.length).toBeGreaterThanOrEqual(6);
    expect(secrets.filter((value) => dump.includes(value) || decoded.includes(value))).toEqual([]);
  });

  test("a sealed record moved to another's row does not open", async () => {
    await adapter('Moved').upsert('mine', { accountId: 'me' }, 60);
    await adapter('Moved').upsert('theirs', { accountId: 'them' }, 60);
    const theirs = "(SELECT sealed FROM oidc_records WHERE user_id = 'them')";
    await runSql(
      stack.environment.DATABASE_URL,
      `UPDATE oidc_records SET sealed = ${theirs} WHERE user_id = 'me'`,
    );
    await expect(adapter('Moved').find('mine')).rejects.toThrow('authenticate');
  });

  test('an expired record is not found, and the sweep removes it and old attempts', async () => {
    const count = async (from) =>
      Number((await runSql(stack.environment.DATABASE_URL, `SELECT count(*) AS n FROM ${from}`))[0].n);
    await stack.signIn(await stack.addUser());
    await adapter('Swept').upsert('short', {}, 60);
    await adapter('Swept').upsert('long', {}, 86_400);
    stack.clock.advance(2 * 3600_000);
    expect(await adapter('Swept').find('short')).toBeUndefined();
    await sweep(stack.store, stack.clock(), 0);
    expect(await count("oidc_records WHERE model = 'Swept'")).toBe(1);
    expect(await count("attempts WHERE state = 'used'")).toBe(0);
    expect(await adapter('Swept').find('long')).toEqual({});
  });
});
