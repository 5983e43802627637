import { DAY_MS } from '../../../src/basics/clock.ts';
import { removeClient, showClient } from '../../../src/directory/clients/clients.ts';
import { combined, recentRefusals, storeRefusals } from '../../../src/directory/clients/recent-refusals.ts';
import { RefusalJournal } from '../../../src/oidc/refusals/journal.ts';
import { listen } from '../../../src/server/http/listen.ts';
import { createLog } from '../../../src/server/log.ts';
import { startService } from '../../../src/server/service.ts';
import { serverSettings } from '../../../src/server/settings/server-settings.ts';
import { readSettings } from '../../../src/server/settings/settings.ts';
import { authorize, post } from '../../oidc/refusals/requests.js';
import { signInAdmin, textOf } from '../../support/console.js';
import { describeEachDatabase } from '../../support/databases.js';
import { whileTableRefuses } from '../../support/interference.js';
import { useStack } from '../../support/stack.js';
import { waitFor } from '../../support/wait-for.js';

const NO_PKCE = { code_challenge: undefined, code_challenge_method: undefined };
const log = createLog('silent');

const kindsOn = ({ html }) => Array.from(html.matchAll(/data-kind="(\w+)"/g), ([, kind]) => kind);
const refusal = (more) => ({
  kind: 'pkce',
  endpoint: 'authorization',
  error: 'invalid_request',
  cause: 'None.',
  ...more,
});

describeEachDatabase("a client's recent refusals", (newDatabase) => {
  const stack = useStack(async () => ({ database: await newDatabase() }));
  const stored = async (id, now = stack.clock()) =>
    recentRefusals(stack.store, await showClient(stack.directory, id), [], now);
  let admin;
  beforeAll(async () => {
    admin = await signInAdmin(stack);
  });

  test('show at once, as text, with what came beside what is registered, and for that client only', async () => {
    const wiki = await stack.addApplication({ id: 'wiki' });
    expect(textOf(await admin.get('/clients/wiki'))).not.toContain('Recent refusals');
    await authorize(stack, wiki, { prompt: 'none' });
    for (const key of ['private-1', 'private-2'])
      await authorize(stack, wiki, {
        redirect_uri: `https://wiki.example/<b>back?key=${key}`,
        state: 'private-3',
      });
    const page = await admin.get('/clients/wiki');
    expect(kindsOn(page)).toEqual(['redirect_uri']);
    expect(textOf(page)).toMatch(
      /Change nothing just because .* 2 times .* Sent https:\/\/wiki.example\/<b>back\?… Registered https:\/\/wiki.example\/callback Option Redirect URIs/,
    );
    expect(page.html).not.toMatch(/<b>|private-\d|href="https:\/\/wiki/);
    expect(kindsOn(await admin.get('/clients/shop'))).toEqual([]);
  });

  test("show a public client's own origin among the registered ones", async () => {
    const spa = await stack.addApplication({ id: 'spa', public: true });
    await post(stack, spa, '/token/revocation', { token: 'any' }, { origin: 'https://www.spa.example' });
    expect(textOf(await admin.get('/clients/spa'))).toContain(
      'Sent https://www.spa.example Registered https://spa.example Option',
    );
  });

  test('come from other instances, where a flood is answered during an import and displaces only its like', async () => {
    const crm = await stack.addApplication({ id: 'crm' });
    const other = await startService(readSettings(serverSettings, stack.environment), {
      clock: stack.clock,
      log,
    });
    const listening = await listen('127.0.0.1', 0);
    listening.server.on('request', other.handle);
    const there = { route: (url) => url.replace(stack.address, `http://127.0.0.1:${listening.port}`) };
    try {
      await stack.store.adminTransaction(async () => {
        await authorize(there, crm, NO_PKCE);
        for (let count = 0; count < 60; count++)
          await authorize(there, crm, { redirect_uri: `https://${count}.example/` });
      }, 'bulk');
      await waitFor(async () => (await stored('crm')).some(({ sent }) => sent === 'https://59.example/'));
      expect(kindsOn(await admin.get('/clients/crm'))).toEqual([
        'redirect_uri',
        'pkce',
        ...Array(4).fill('redirect_uri'),
      ]);
      await authorize(there, crm, { scope: 'openid mid_cms' });
    } finally {
      await listening.close();
      await other.close();
    }
    expect(textOf(await admin.get('/clients/crm'))).toContain('may not ask for the scope mid_cms');
  });

  test('are written by rounds alone, outlast a failed one, and add up when instances write together', async () => {
    await stack.addApplication({ id: 'busy' });
    const journals = [1, 2, 3].map(() => new RefusalJournal({ store: stack.store, clock: stack.clock, log }));
    for (const journal of journals)
      for (let count = 0; count < 100; count++) journal.note(refusal({ client: 'busy', level: 'warn' }));
    expect(await stored('busy')).toEqual([]);
    await whileTableRefuses(stack, 'oidc_records', () => journals[0].close());
    expect(await stored('busy')).toEqual([]);
    await Promise.all(journals.map((journal) => journal.close()));
    expect(await stored('busy')).toMatchObject([{ count: 300 }]);
  });

  test('end after a day, and with their client', async () => {
    const gone = await stack.addApplication({ id: 'gone' });
    const inDays = (days) => new Date(stack.clock().getTime() + days * DAY_MS);
    const store = (kind, at) =>
      storeRefusals(stack.store, 'gone', [refusal({ kind, count: 1, lastAt: at.getTime() })], at);
    await store('first', inDays(0));
    await store('second', inDays(0.75));
    expect(await stored('gone', inDays(1.25))).toMatchObject([{ kind: 'second' }]);
    await store('third', inDays(2));
    expect(await stored('gone', inDays(2))).toMatchObject([{ kind: 'third' }]);

    await authorize(stack, gone, NO_PKCE);
    await removeClient(stack.directory, 'gone');
    stack.clock.advance(1000);
    await stack.addApplication({ id: 'gone' });
    expect(kindsOn(await admin.get('/clients/gone'))).toEqual([]);
  });
});

test('a flood of many kinds leaves fifty refusals, and the oldest kind among them', () => {
  const flood = Array.from({ length: 500 }, (_, index) =>
    refusal({ kind: `kind ${index % 20}`, sent: String(index), count: 1, lastAt: 1 + index }),
  );
  const kept = combined([refusal({ count: 1, lastAt: 0 }), ...flood]);
  expect([kept.length, kept.at(-1).kind]).toEqual([50, 'pkce']);
});
