import { Agent, request } from 'undici';
import { listen } from '../../../src/server/http/listen.ts';
import { Tally } from '../../../src/server/http/proxy-watch/tally.ts';
import { startService } from '../../../src/server/service.ts';
import { serverSettings } from '../../../src/server/settings/server-settings.ts';
import { readSettings } from '../../../src/server/settings/settings.ts';
import { signInAdmin, textOf } from '../../support/console.js';
import { describeEachDatabase, runSql } from '../../support/databases.js';
import { startStack, useStack } from '../../support/stack.js';
import { waitFor } from '../../support/wait-for.js';

const MINUTE_MS = 60_000;
const TRUSTED = '127.0.1.1';
const TRUST_PROXY = '127.0.1.0/24';
const VISITOR = '203.0.113.9';

/** One request from another address on loopback. */
async function send(stack, localAddress, headers = {}, path = '/jwks') {
  const dispatcher = new Agent({ localAddress });
  await (await request(`${stack.address}${path}`, { dispatcher, headers })).body.dump();
  await dispatcher.close();
}

const warnings = (stack) => stack.logged.filter(({ proxy }) => proxy);

/** Lets the next round come, and gives its line about that address. */
function reported(stack, address) {
  stack.clock.advance(MINUTE_MS);
  return waitFor(() => warnings(stack).find((line) => line.address === address));
}

function listed({ html }, kind) {
  const [, list = ''] = new RegExp(`data-proxy="${kind}">(.*?)</ul>`).exec(html) ?? [];
  return Array.from(list.matchAll(/<code>(.*?)<\/code>/g), ([, address]) => address);
}

describe('the log', () => {
  const stack = useStack(() => ({ settings: { ISSUER: 'https://login.example', TRUST_PROXY } }));

  test.each([
    ['x-forwarded-for', '127.0.0.11'],
    ['forwarded', '127.0.0.12'],
    ['x-real-ip', '127.0.0.13'],
    ['x-forwarded-proto', '127.0.0.14'],
    ['x-forwarded-host', '127.0.0.15'],
  ])('names a peer that sends %s and is not trusted, and none of its text', async (header, peer) => {
    await send(stack, peer, { [header]: 'call-this-number' });
    const line = await reported(stack, peer);
    expect(line).toMatchObject({ level: 'warn', proxy: 'untrusted' });
    expect(line.msg).toContain(`Only if it is your proxy, add ${peer} to TRUST_PROXY`);
    expect(JSON.stringify(stack.logged)).not.toContain('call-this');
  });

  test.each([
    ['untrusted', 'a login page with no header at all', '127.0.0.16', {}, '/interaction/x'],
    ['silent', 'a login page with no header at all', '127.0.1.2', {}, '/interaction/x'],
    ['silent', 'only X-Real-IP', '127.0.1.3', { 'x-real-ip': VISITOR }, '/jwks'],
    ['silent', 'no address in X-Forwarded-For', '127.0.1.4', { 'x-forwarded-for': 'unknown' }, '/jwks'],
  ])('calls a proxy %s that forwards %s', async (kind, _, peer, headers, path) => {
    await send(stack, peer, headers, path);
    expect((await reported(stack, peer)).proxy).toBe(kind);
  });

  test.each([
    ['198.51.100.1', { 'x-forwarded-for': `${VISITOR}, 198.51.100.1` }],
    ['198.51.100.2', { 'x-forwarded-for': '198.51.100.2', 'x-real-ip': VISITOR }],
    ['198.51.100.3', { 'x-forwarded-for': '198.51.100.3', forwarded: 'proto=https;For="[2001:db8::7]:47"' }],
    ['fe80::4', { 'x-forwarded-for': `${VISITOR}, fe80::4%call-this-number` }],
  ])('names %s in front of the trusted proxy', async (outer, headers) => {
    await send(stack, TRUSTED, headers);
    expect((await reported(stack, outer)).proxy).toBe('chained');
  });
});

test('a sound set-up, probes and direct calls give no warning, and a known address gives no second one', async () => {
  const stack = await startStack({ settings: { ISSUER: 'https://login.example', TRUST_PROXY } });
  try {
    await send(stack, '127.0.0.20', { 'x-real-ip': VISITOR });
    await waitFor(() => warnings(stack).length > 0);
    const proxied = { 'x-forwarded-for': VISITOR, 'x-real-ip': VISITOR, forwarded: `for=${VISITOR}` };
    // Twice, so that each would be logged before the last one, which ends the wait.
    for (let times = 0; times < 2; times++) {
      await send(stack, '127.0.0.20', { 'x-real-ip': VISITOR });
      await send(stack, TRUSTED, proxied, '/interaction/x');
      await send(stack, TRUSTED, { 'x-forwarded-for': `${VISITOR}, 127.0.1.2`, 'x-real-ip': '127.0.1.2' });
      await send(stack, TRUSTED, { 'x-forwarded-proto': 'https' }, '/readyz');
      await send(stack, TRUSTED);
      await send(stack, '127.0.0.21');
    }
    await send(stack, '127.0.0.22', { 'x-real-ip': VISITOR });
    await reported(stack, '127.0.0.22');
    expect(warnings(stack).map(({ address }) => address)).toEqual(['127.0.0.20', '127.0.0.22']);
  } finally {
    await stack.close();
  }
});

describeEachDatabase('warnings about proxies', (newDatabase) => {
  let stack, admin;
  beforeEach(async () => {
    stack = await startStack({ database: await newDatabase(), settings: { TRUST_PROXY } });
    admin = await signInAdmin(stack);
  });
  afterEach(() => stack.close());

  const showing = (kind, address) =>
    waitFor(async () => {
      const page = await admin.get();
      return listed(page, kind).includes(address) && page;
    });
  const storedRow = () => runSql(stack.environment.DATABASE_URL, "SELECT * FROM jobs WHERE name = 'proxies'");

  test('the console shows what every instance saw, until the address is trusted', async () => {
    expect(admin.front.html).not.toContain('data-proxy');
    const settings = readSettings(serverSettings, { ...stack.environment, LOG_LEVEL: 'silent' });
    const [other, listening] = [await startService(settings), await listen('127.0.0.1', 0)];
    listening.server.on('request', other.handle);
    try {
      await send({ address: `http://127.0.0.1:${listening.port}` }, '127.0.0.30', {
        'x-forwarded-for': VISITOR,
      });
      await send(stack, '127.0.0.31', { 'x-forwarded-for': VISITOR });
      await showing('untrusted', '127.0.0.31');
      expect(textOf(await showing('untrusted', '127.0.0.30'))).toMatch(
        /Only if an address below is your own proxy ?, add it to TRUST_PROXY/,
      );
    } finally {
      await listening.close();
      await other.close();
    }
    await stack.restart({ TRUST_PROXY: '127.0.0.30' });
    expect(listed(await admin.get(), 'untrusted')).toEqual(['127.0.0.31']);
  });

  test('the console forgets an address after an hour', async () => {
    await send(stack, TRUSTED, { 'x-real-ip': VISITOR });
    await showing('silent', TRUSTED);
    stack.clock.advance(60 * MINUTE_MS);
    expect((await signInAdmin(stack)).front.html).not.toContain('data-proxy');
  });

  test('many addresses neither flood the log or the database nor hide the proxy', async () => {
    await send(stack, '127.0.0.40', { 'x-real-ip': VISITOR });
    await showing('untrusted', '127.0.0.40');
    const before = await storedRow();
    for (let index = 1; index <= 100; index++) {
      await send(stack, `127.0.2.${index}`, { 'x-real-ip': VISITOR });
      await send(stack, TRUSTED, { 'x-forwarded-for': `${VISITOR}, 198.51.100.${index % 4}` });
      if (index > 50 && index % 10 === 0) await send(stack, '127.0.0.41', { 'x-forwarded-for': VISITOR });
    }
    await send(stack, TRUSTED, { 'x-forwarded-for': `${VISITOR}, 10.0.0.5` });
    expect(await storedRow()).toEqual(before);
    expect(warnings(stack)).toHaveLength(1);

    stack.clock.advance(MINUTE_MS);
    const page = await showing('untrusted', '127.0.0.41');
    expect(listed(page, 'untrusted')).toHaveLength(3);
    expect(listed(page, 'chained').slice(3)).toEqual(['10.0.0.5']);
    expect(warnings(stack).map(({ address }) => address)).toEqual([
      '127.0.0.40',
      '127.0.0.41',
      '198.51.100.1',
      '10.0.0.5',
    ]);

    const own = await admin.visitor.open(admin.url(), { headers: { 'x-forwarded-for': VISITOR } });
    expect(textOf(own)).toContain('127.0.0.1 Your own request came this way');
  });
});

test('the tally stays small, and keeps a steady sender among any number of others', () => {
  const tally = new Tally();
  for (let index = 0; index < 20_000; index++) {
    tally.add(`stranger ${index >> 1}`);
    if (index > 10_000 && index % 10 === 0) tally.add('proxy');
  }
  expect(tally.busiestFirst()).toHaveLength(32);
  expect(tally.busiestFirst()[0].address).toBe('proxy');
});
