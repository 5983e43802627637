import { sweep } from '../../src/server/sweep.ts';
import { OidcAdapter } from '../../src/store/oidc-adapter.ts';
import { describeEachDatabase, dumpDatabase, runSql } from '../support/databases.js';
import { useStack } from '../support/stack.js';

describeEachDatabase("oidc-provider's adapter", (newDatabase) => {
  const stack = useStack(async () => ({ database: await newDatabase() }));
  const adapter = (model) => new OidcAdapter(model, stack.store.oidcRecords, stack.clock);
  const winners = async (work) =>
    (await Promise.allSettled(Array.from({ length: 20 }, work))).filter(
      ({ status }) => status === 'fulfilled',
    ).length;

  test('a record is found by its id under its model only, replaced, and destroyed', async () => {
    const tokens = adapter('AccessToken');
    await tokens.upsert('one', { scope: 'openid', extra: { text: 'nul \0 stays' } }, 60);
    expect(await tokens.find('one')).toEqual({ scope: 'openid', extra: { text: 'nul \0 stays' } });
    expect(await adapter('RefreshToken').find('one')).toBeUndefined();
    await tokens.upsert('one', { scope: 'phone' }, 60);
    expect(await tokens.find('one')).toEqual({ scope: 'phone' });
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
    await codes.upsert('code', {}, 60);
    expect(await winners(() => codes.consume('code'))).toBe(1);
    await codes.upsert('code', {}, 60);
    expect(await codes.find('code')).toEqual({ consumed: expect.any(Number) });
  });

  test('of 20 who present one token id at once, one is first', async () => {
    expect(await winners(() => adapter('ReplayDetection').upsert('jti', {}, 60))).toBe(1);
  });

  test('of 20 who end one interaction at once, one succeeds', async () => {
    await adapter('Interaction').upsert('uid', {}, 60);
    expect(await winners(() => adapter('Interaction').destroy('uid'))).toBe(1);
  });

  test('a result that comes late does not bring an ended interaction back', async () => {
    const [interactions, finished] = [adapter('Interaction'), { result: { consent: {} } }];
    await interactions.upsert('late', {}, 60);
    await interactions.upsert('late', finished, 60);
    expect(await interactions.find('late')).toEqual(finished);
    await interactions.destroy('late');
    await expect(interactions.upsert('late', finished, 60)).rejects.toMatchObject({ status: 400 });
    expect(await interactions.find('late')).toBeUndefined();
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
