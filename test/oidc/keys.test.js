import * as oidc from 'openid-client';
import { followSchedule, listKeys, rotateKeys } from '../../src/directory/keys/signing-keys.ts';
import { openStore } from '../../src/store/store.ts';
import { connectApplication } from '../support/application.js';
import { movableClock } from '../support/clock.js';
import { runCommand } from '../support/command.js';
import { signInAdmin } from '../support/console.js';
import { describeEachDatabase, SECRET_KEY } from '../support/databases.js';
import { askToSignOut, confirmSignOut, partsOf, publishedKeys } from '../support/logout.js';
import { useStack } from '../support/stack.js';
import { waitFor } from '../support/wait-for.js';

const DAY_MS = 86_400_000;
const BACK = 'https://app.example/goodbye';

const kidOf = (tokens) => partsOf(tokens.id_token).header.kid;
const kidsOf = async (stack) => (await publishedKeys(stack)).map(({ kid }) => kid);

describe('a running provider', () => {
  const stack = useStack(() => ({ settings: { KEY_ROTATION_DAYS: '40' } }));

  test.each(['RS256', 'PS256', 'ES256'])('signs with %s for a client that is set to it', async (alg) => {
    const metadata = { id_token_signed_response_alg: alg };
    const application = await stack.addApplication({ id: alg.toLowerCase(), idTokenAlg: alg, metadata });
    const { tokens } = await stack.signIn(await stack.addUser(), { application });
    expect(partsOf(tokens.id_token).header.alg).toBe(alg);
    expect(application.config.serverMetadata().id_token_signing_alg_values_supported).toContain(alg);
  });

  test('compromised keys go at once; a login under way, the console and signing out still work', async () => {
    const application = await stack.addApplication({ id: 'wiki', postLogoutRedirectUris: [BACK] });
    const earlier = await stack.signIn(await stack.addUser(), { application });
    const number = await stack.addUser();
    const { visitor, request, page } = await stack.begin(number);
    const phone = await stack.ringing(number, page);
    const old = await kidsOf(stack);

    const env = { DATABASE_URL: stack.environment.DATABASE_URL, SECRET_KEY };
    const { stdout } = await runCommand(['keys', 'rotate', '--compromised', '--json'], { env });
    const printed = JSON.parse(stdout);
    expect(printed.map((key) => `${key.state} ${Object.keys(key).toSorted().join()}`)).toEqual(
      Array(3).fill('current algorithm,createdAt,id,signsFrom,signsUntil,state'),
    );
    await waitFor(async () => (await kidsOf(stack)).every((kid) => !old.includes(kid)));
    expect((await runCommand(['keys', 'list'], { env })).stdout).toContain(`${printed[0].id}  RS256`);
    expect(await stack.store.audit.list({ event: 'keys.replaced' }, 9)).toMatchObject([
      { actor: expect.stringMatching(/^cli:/) },
    ]);

    phone.approve();
    expect(kidOf(await request.finish((await visitor.outcome(page)).callback))).toBe(printed[0].id);
    await signInAdmin(stack);

    const asked = { id_token_hint: earlier.tokens.id_token, post_logout_redirect_uri: BACK };
    const done = await confirmSignOut(
      earlier.visitor,
      await askToSignOut(earlier.visitor, application, asked),
    );
    expect(done.html).toContain('data-done="logout"');
    await expect(application.userinfo(earlier.tokens)).rejects.toMatchObject({ status: 401 });
  });

  test('new keys are published first and used a day later, and the old stay while their tokens may come back', async () => {
    const added = await stack.addApplication({ id: 'blog', postLogoutRedirectUris: [BACK] });
    const [old] = await kidsOf(stack);
    stack.clock.advance(40 * DAY_MS);
    await waitFor(async () => (await kidsOf(stack)).length === 6);
    // It fetches the keys once, at this login.
    const application = await connectApplication(stack, added);
    const parameters = { scope: 'openid offline_access' };
    const { tokens } = await stack.signIn(await stack.addUser(), { application, parameters });
    expect(kidOf(tokens)).toBe(old);

    stack.clock.advance(DAY_MS);
    await waitFor(async () => (await kidsOf(stack))[0] !== old);
    expect(kidOf(await oidc.refreshTokenGrant(application.config, tokens.refresh_token))).not.toBe(old);

    stack.clock.advance(29 * DAY_MS);
    await stack.restart();
    const asked = { id_token_hint: tokens.id_token, post_logout_redirect_uri: BACK };
    const { visitor } = await stack.signIn(await stack.addUser(), { application });
    const page = await askToSignOut(visitor, application, asked);
    expect((await confirmSignOut(visitor, page)).callback.href).toBe(BACK);

    stack.clock.advance(2 * DAY_MS);
    await waitFor(async () => !(await kidsOf(stack)).includes(old));
    expect(await kidsOf(stack)).toHaveLength(3);
  });
});

describeEachDatabase('two instances', (newDatabase) => {
  test('rotate and retire once between them, and a second rotation is refused meanwhile', async () => {
    const url = await newDatabase();
    const clock = movableClock();
    const first = await openStore(url, SECRET_KEY);
    // Within one process, a second SQLite connection would block the thread that the first needs to finish.
    const stores = [first, url.startsWith('file:') ? first : await openStore(url, SECRET_KEY)];
    const [one, other] = stores.map((store) => ({ store, clock, actor: { name: 'test' } }));
    const statesAfter = async (days) => {
      clock.advance(days * DAY_MS);
      const schedule = { rotationDays: 90, keepSeconds: 30 * 86_400 };
      const seen = await Promise.all([one, other].map((place) => followSchedule(place, schedule)));
      expect(seen[0]).toEqual(seen[1]);
      return seen[0].filter(({ algorithm }) => algorithm === 'PS256').map(({ state }) => state);
    };
    try {
      await rotateKeys(one);
      const behind = await listKeys({ ...other, clock: () => new Date(0) });
      expect(behind.map(({ state }) => state)).toEqual(['current', 'current', 'current']);
      expect(await statesAfter(89)).toEqual(['current']);
      expect(await statesAfter(1)).toEqual(['next', 'current']);
      await expect(rotateKeys(other)).rejects.toThrow('New keys are published already');
      expect(await statesAfter(1)).toEqual(['current', 'former']);
      expect(await statesAfter(29)).toEqual(['current', 'former']);
      expect(await statesAfter(1)).toEqual(['current']);
      await rotateKeys(other);
      expect(await statesAfter(0)).toEqual(['next', 'current']);
      const events = (await one.store.audit.list({}, 9)).map(({ event }) => event);
      expect(events).toEqual(['keys.rotated', 'keys.retired', 'keys.rotated', 'keys.rotated']);
    } finally {
      await Promise.all(stores.map((store) => store.close()));
    }
  });
});
