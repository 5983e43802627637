import { randomUUID } from 'node:crypto';
import { decodeJwt } from 'jose';
import { inWords } from '../../src/directory/audit/audit-words.ts';
import { signOutEverywhere } from '../../src/directory/users/access/sign-ins.ts';
import { freeNumber } from '../../src/directory/users/serials/changed-serials.ts';
import { inviteUser } from '../../src/directory/users/serials/invitations.ts';
import { showUser } from '../../src/directory/users/user-lookup.ts';
import { updateUser } from '../../src/directory/users/users.ts';
import { giveCode, invited } from '../support/activation.js';
import { codeOn } from '../support/console.js';
import { describeEachDatabase } from '../support/databases.js';
import { newNumber } from '../support/stack.js';
import { below, formOf } from '../support/visitor.js';
import { refusalOn, useEntra } from './support.js';

const DENIED = ['not_admitted', 'access_denied'];

/** Goes as far as the redirect to the page that would carry the token, and gives its address. */
async function confirmedButNotAnswered(entra, { account, visitor, page }) {
  const phone = await entra.stack.ringing(account.number, page);
  if (codeOn(phone)) await visitor.request(below(page, 'code'), { form: { code: codeOn(phone) } });
  phone.approve();
  while ((await visitor.heldStatus(page)).state === 'waiting');
  return new URL((await visitor.request(page.url)).headers.location, page.url);
}

describeEachDatabase('a second factor', (newDatabase) => {
  const entra = useEntra(async () => ({ database: await newDatabase(), path: '/login' }));

  test("is confirmed on the user's phone, audited like any login, and answered once", async () => {
    const begun = await entra.arrive(await entra.account());
    const { account, visitor, page, form } = begun;
    expect((await entra.stack.ringing(account.number, page)).request.text).toMatch(
      /Microsoft 365.*Code: \d{4}$/s,
    );
    expect(page.html).toContain(account.username);
    const end = await entra.confirm(begun);
    const { claims } = await entra.finish(end);
    const { sub } = decodeJwt(form.id_token_hint);
    const given = { aud: form.client_id, sub, nonce: form.nonce, acr: 'possessionorinherence', amr: ['hwk'] };
    expect(claims).toEqual({
      ...given,
      iss: `${entra.stack.issuer}/entra`,
      iat: expect.any(Number),
      exp: claims.iat + 300,
    });
    expect(await entra.stack.loginRecords(account.number)).toMatchObject([
      { outcome: 'success', clientId: 'mobileid-oidc:entra', evidenceId: expect.any(Number) },
    ]);
    expect([(await visitor.open(end.url)).problem, (await visitor.open(page.url)).problem]).toEqual([
      'expired',
      'expired',
    ]);
  });

  test('serves many at once, each with their own token', async () => {
    const accounts = await Promise.all(Array.from({ length: 8 }, () => entra.account()));
    expect(
      (await Promise.all(accounts.map((account) => entra.signIn(account)))).map(({ account }) => account),
    ).toEqual(accounts);
  });

  test('gives the token to one tab, of the browser that Entra sent', async () => {
    const begun = await entra.arrive(await entra.account());
    const url = await confirmedButNotAnswered(entra, begun);
    const other = await entra.arrive(await entra.account());
    const cookie = await other.visitor.jar.getCookieString(other.page.url);
    for (const headers of [{}, { cookie }])
      expect((await entra.stack.visitor().request(url, { headers })).problem).toBe('expired');
    const pages = await Promise.all([1, 2, 3].map(() => begun.visitor.open(url)));
    expect(pages.filter(({ html }) => html.includes('id_token'))).toHaveLength(1);
  });

  test.each([
    ['disabled', (directory, number) => updateUser(directory, number, { enabled: false })],
    ['signed out', signOutEverywhere],
    [
      'given another external id',
      (directory, number) => updateUser(directory, number, { externalId: randomUUID() }),
    ],
  ])('gives no token for someone who is %s at the last moment', async (_, act) => {
    const begun = await entra.arrive(await entra.account());
    const url = await confirmedButNotAnswered(entra, begun);
    await act(entra.stack.directory, begun.account.number);
    expect(refusalOn(await begun.visitor.open(url))).toEqual(DENIED);
  });
});

describe('the person', () => {
  const entra = useEntra();
  const failureOf = async (account) => (await entra.confirm(await entra.arrive(account))).error;

  test('neither types a number nor sees theirs whole', async () => {
    const [{ account, visitor, page }, thief] = [
      await entra.arrive(await entra.account()),
      await entra.stack.addUser(),
    ];
    (await entra.stack.ringing(account.number, page)).blockPin();
    const failed = await visitor.outcome(page);
    const form = await visitor.open(below(page, 'number'));
    for (const { html } of [page, failed, form]) {
      const digits = html.replaceAll(' ', '');
      expect([
        digits.includes(`•${account.number.slice(-4)}`),
        digits.includes(account.number.slice(-8)),
        html.includes('name="msisdn"'),
      ]).toEqual([true, false, false]);
    }
    await visitor.outcome(await visitor.submit(page, thief));
    expect([
      (await entra.stack.loginRecords(account.number)).length,
      await entra.stack.loginRecords(thief),
    ]).toEqual([2, []]);
  });

  test('is always asked, and gets no single sign-on', async () => {
    const account = await entra.account();
    const { visitor } = await entra.stack.signIn(account.number);
    expect((await entra.arrive(account, { visitor })).page.reference).toEqual(expect.any(String));
    const fresh = entra.stack.visitor();
    await entra.signIn(await entra.account(), { visitor: fresh });
    expect((await entra.stack.arrive({ visitor: fresh })).page.html).toContain('name="msisdn"');
  });

  test('gets no token by going on without the phone, and can go back', async () => {
    for (const way of ['entra', 'abort']) {
      const { visitor, page, form } = await entra.arrive(await entra.account());
      expect(formOf((await visitor.open(below(page, way))).html).form).toEqual({
        error: 'access_denied',
        state: form.state,
      });
    }
  });

  test('is held to the pin and to the code', async () => {
    expect(await failureOf(await entra.account({ serial: 'MIDCHE0000000001' }))).toBe('identity_changed');
    const { account, visitor, page } = await entra.arrive(await entra.account());
    const phone = await entra.stack.ringing(account.number, page);
    const code = codeOn(phone) === '1111' ? '2222' : '1111';
    phone.approve();
    expect((await visitor.open(below(page, 'code'), { form: { code } })).error).toBe('wrong_code');
  });

  test('who is pinned and has a code is asked before the phone rings', async () => {
    const number = newNumber();
    const account = await entra.account({ number, serial: entra.stack.phone(number).serialNumber });
    await inviteUser(entra.stack.directory, number);
    const begun = await entra.arrive(account);
    expect([begun.page.reference, begun.page.html.includes('data-have-code')]).toEqual([undefined, true]);
    const page = await begun.visitor.submit(begun.page, '');
    expect((await begun.visitor.open(below(page, 'activate'))).html).toContain('data-dismiss-first');
    expect((await entra.finish(await entra.confirm({ ...begun, page }))).account).toBe(account);
  });

  test("gets in with their own activation code, and not with someone else's", async () => {
    const [account, thief] = [await entra.account(), await invited(entra.stack)];
    const { code } = await inviteUser(entra.stack.directory, account.number);
    const begun = await entra.arrive(account);
    expect([begun.page.reference, begun.page.html.includes('activation-code')]).toEqual([undefined, true]);
    const page = await begun.visitor.open(begun.page.url, { form: {} });
    expect(await entra.confirm({ ...begun, page })).toMatchObject({
      error: 'not_allowed',
      html: expect.stringContaining('data-have-code'),
    });
    const stolen = await entra.confirm({
      account: thief,
      ...(await giveCode(entra.stack, thief.code, begun)),
    });
    expect([stolen.html.includes('data-activated'), stolen.html.includes('id_token')]).toEqual([true, false]);
    expect(
      (await entra.finish(await entra.confirm({ account, ...(await giveCode(entra.stack, code, begun)) })))
        .account,
    ).toBe(account);
  });

  test.each([
    [
      'unknown_person',
      'unknown_person',
      async () => ({
        oid: randomUUID(),
        username: (await entra.stack.addUser({ username: 'known@example.com' })) && 'known@example.com',
      }),
    ],
    ['user_disabled', 'not_admitted', () => entra.account({ enabled: false })],
    [
      'no_number',
      'not_admitted',
      () =>
        entra
          .account()
          .then((account) => freeNumber(entra.stack.directory, account.number).then(() => account)),
    ],
  ])('is told in their language, and the audit log says %s', async (reason, told, make) => {
    const { page, form } = await entra.arrive(await make(), {
      visitor: entra.stack.visitor({ 'accept-language': 'fr' }),
    });
    expect([page.problem, page.language, page.html.includes('post.js')]).toEqual([told, 'fr', false]);
    expect(formOf(page.html)).toEqual({
      action: entra.tenant.redirectUri,
      form: { error: 'access_denied', state: form.state },
    });
    const [record] = await entra.stack.store.audit.list({ event: 'entra.refused' }, 1);
    expect([record.reason, inWords(record)]).toEqual([reason, expect.stringMatching(/^Entra ID /)]);
  });

  test('has their name, and the state, stay text', async () => {
    const state = '"><script>alert(1)</script>';
    const begun = await entra.arrive(
      { ...(await entra.account()), username: '<script>' },
      { fields: { state } },
    );
    for (const { html } of [begun.page, await entra.confirm(begun)])
      expect([html.includes('<script>'), html.includes('&lt;script&gt;')]).toEqual([false, true]);
  });

  test('is not rung when Entra would stop waiting first, and gets no token after that', async () => {
    const { account, visitor, page } = await entra.arrive(await entra.account());
    const late = await entra.arrive(await entra.account());
    const url = await confirmedButNotAnswered(entra, late);
    (await entra.stack.ringing(account.number, page)).cancel();
    await visitor.outcome(page);
    entra.stack.clock.advance(215_000);
    const { problem, html } = await visitor.submit(page, '');
    expect([
      problem,
      html.includes('Back to Microsoft 365'),
      (await entra.stack.loginRecords(account.number)).length,
    ]).toEqual(['expired', true, 1]);
    entra.stack.clock.advance(90_000);
    expect(formOf((await late.visitor.open(url)).html).form.error).toBe('access_denied');
  });
});

describe('the settings', () => {
  const entra = useEntra();
  const failureOf = async (account) => (await entra.confirm(await entra.arrive(account))).error;

  test('can let the first match go by username, and the object id is kept on proof', async () => {
    await entra.stack.restart({ ENTRA_MATCH_USERNAME: 'true' });
    const account = {
      oid: randomUUID(),
      username: 'Anna@Example.com',
      number: await entra.stack.addUser({ username: 'anna@example.com', externalId: 'anna' }),
    };
    const externalId = async () => (await showUser(entra.stack.directory, account.number)).externalId;
    const begun = await entra.arrive(account);
    expect(await externalId()).toBe('anna');
    await entra.finish(await entra.confirm(begun));
    expect(await externalId()).toBe(account.oid);
    expect((await entra.arrive({ ...account, oid: randomUUID() })).page.problem).toBe('unknown_person');
    expect((await entra.signIn({ ...account, username: 'renamed@example.com' })).claims.amr).toEqual(['hwk']);
  });

  test('can turn number matching off, and the limits hold', async () => {
    await entra.stack.restart({ ENTRA_NUMBER_MATCHING: 'false', LIMIT_PER_NUMBER: '1' });
    const { account, visitor, page } = await entra.arrive(await entra.account());
    const phone = await entra.stack.ringing(account.number, page);
    expect(codeOn(phone)).toBeUndefined();
    phone.cancel();
    await visitor.outcome(page);
    expect((await entra.arrive(account)).page.error).toBe('rate_limited');
  });

  test("let no stranger use up a known browser's tries, and the first address rings only once", async () => {
    await entra.stack.restart({ LIMIT_PER_NUMBER: '1' });
    const [account, visitor] = [await entra.account(), entra.stack.visitor()];
    await entra.signIn(account, { visitor });
    const stranger = await entra.stack.begin(account.number);
    (await entra.stack.ringing(account.number, stranger.page)).cancel();
    await stranger.visitor.outcome(stranger.page);
    const { page } = await entra.arrive(account, { visitor });
    (await entra.stack.ringing(account.number, page)).cancel();
    await visitor.outcome(page);
    expect((await visitor.open(below(page, 'entra/start'))).error).toBe('cancelled');
  });

  test('can require a group, also of a login under way', async () => {
    await entra.stack.restart();
    const begun = await entra.arrive(await entra.account());
    const url = await confirmedButNotAnswered(entra, begun);
    await entra.stack.restart({ ENTRA_GROUPS: 'staff, board' });
    for (const page of [await begun.visitor.open(url), (await entra.arrive(await entra.account())).page])
      expect(refusalOn(page)).toEqual(DENIED);
    expect((await entra.signIn(await entra.account({ groups: ['board'] }))).claims.amr).toEqual(['hwk']);
  });

  test('can require a method, also of a login under way', async () => {
    await entra.stack.restart();
    const begun = await entra.arrive(await entra.account());
    const url = await confirmedButNotAnswered(entra, begun);
    await entra.stack.restart({ ENTRA_METHOD: 'App' });
    expect(refusalOn(await begun.visitor.open(url))).toEqual(DENIED);
    const { account } = await entra.signIn(await entra.account());
    expect(await entra.stack.loginRecords(account.number)).toMatchObject([{ method: 'app' }]);
  });

  test('can require a place and a verified serial', async () => {
    await entra.stack.restart({ ENTRA_COUNTRIES: 'ch', ENTRA_VERIFIED_SERIAL: 'true' });
    const pinned = (number) => entra.account({ number, serial: entra.stack.phone(number).serialNumber });
    const abroad = await pinned(newNumber());
    entra.stack.phone(abroad.number).configure({ location: { country: 'FR' } });
    const unverified = await entra.arrive(await entra.account());
    expect(unverified.page.html).toContain('activation-code');
    const page = await unverified.visitor.open(unverified.page.url, { form: {} });
    expect([
      await failureOf(abroad),
      (await entra.confirm({ ...unverified, page })).error,
      await failureOf(await pinned(newNumber())),
    ]).toEqual(['location_refused', 'not_allowed', undefined]);
  });

  test("that ask for Mobile ID's terms show the form first", async () => {
    await entra.stack.restart({ MID_AUTO_ACTIVATION: 'true', MID_TERMS_URL: 'https://terms.example' });
    const begun = await entra.arrive(await entra.account());
    expect([begun.page.reference, begun.page.html.includes('name="terms"')]).toEqual([undefined, true]);
    const page = await begun.visitor.submit(begun.page, '', { terms: 'on' });
    expect((await entra.finish(await entra.confirm({ ...begun, page }))).account).toBe(begun.account);
  });
});
