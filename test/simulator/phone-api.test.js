import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { codeOf, freshNumber, TEXT } from './provider.js';
import { runningSimulator, serve } from './running-simulator.js';

describe.each(['', '/phone'])('the phone API under "%s"', (basePath) => {
  let simulator, provider, site, phone;
  beforeAll(async () => {
    ({ simulator, provider } = await runningSimulator());
    site = await serve(simulator.phoneHandler(basePath));
  });
  beforeEach(() => (phone = simulator.phone(freshNumber())));
  afterAll(() => Promise.all([site.close(), simulator.close()]));

  async function send(method, path, { body, headers } = {}) {
    const [response] = await once(
      request(`${site.origin}${basePath}${path}`, { method, headers }).end(body),
      'response',
    );
    const content = await text(response);
    const isJson = response.headers['content-type']?.startsWith('application/json');
    return {
      status: response.statusCode,
      headers: response.headers,
      body: isJson ? JSON.parse(content) : content,
    };
  }

  const act = (name, body = {}, headers = {}) =>
    send('POST', `/api/phones/${phone.number}/${name}`, {
      body: typeof body === 'string' ? body : JSON.stringify(body),
      headers: { 'Content-Type': 'application/json', ...headers },
    });

  test('names the newest waiting request, then the one before, then none', async () => {
    const ringing = async () => (await send('GET', '/api/ringing')).body.phone;
    const later = simulator.phone(freshNumber());
    await provider.sign(phone.number);
    await provider.sign(later.number);
    expect(await ringing()).toMatchObject({ number: later.number });
    later.cancel();
    expect(await ringing()).toMatchObject({ number: phone.number });
    phone.cancel();
    expect(await ringing()).toBeNull();
  });

  test('describes a phone and its screen', async () => {
    await provider.status(await provider.sign('+41797654321'));
    expect((await send('GET', '/api/phones/079%20765%2043%2021')).body).toEqual({
      number: '+41797654321',
      formattedNumber: '+41 79 765 43 21',
      serialNumber: simulator.phone('+41797654321').serialNumber,
      keyType: 'ec',
      answer: 'manual',
      state: 'active',
      methods: 'both',
      location: { country: 'CH' },
      network: '22801',
      receiptAnswer: 'ok',
      recoveryCode: false,
      misbehave: null,
      pinBlocked: false,
      request: {
        id: expect.any(String),
        text: TEXT,
        language: 'en',
        method: 'sim',
        secondsLeft: expect.any(Number),
      },
      received: 1,
      statusQueries: 1,
      profileQueries: 0,
      activations: 0,
      receipt: null,
      receipts: [],
    });
  });

  test.each([
    ['approve', 500],
    ['cancel', 401],
    ['ignore', 208],
    ['block-pin', 402],
  ])('%s ends the request as %i', async (name, code) => {
    const acknowledgement = await provider.sign(phone.number);
    expect(await act(name)).toMatchObject({ status: 200, body: { request: null } });
    expect(codeOf(await provider.status(acknowledgement))).toBe(code);
  });

  test('swaps the SIM with and without the recovery code', async () => {
    const { serialNumber } = phone;
    expect((await act('swap-sim', { recoveryCode: true })).body.serialNumber).toBe(serialNumber);
    expect((await act('swap-sim', { recoveryCode: false })).body.serialNumber).toBe(phone.serialNumber);
    expect(phone.serialNumber).not.toBe(serialNumber);
  });

  test('changes only the options that are named, and null ends a misbehaviour', async () => {
    await act('configure', { misbehave: 'other_text' });
    expect((await act('configure', { state: 'suspended' })).body.misbehave).toBe('other_text');
    expect((await act('configure', { misbehave: null })).body.misbehave).toBeNull();
    expect(codeOf(await provider.sign(phone.number))).toBe(403);
  });

  test('approves nothing when the screen is empty or shows another request', async () => {
    expect((await act('approve')).status).toBe(409);
    await provider.sign(phone.number);
    expect((await act('approve', { requestId: 'HEearlier' })).status).toBe(409);
    expect(phone.request).toBeDefined();
  });

  test.each([
    ['swap-sim', {}, 400],
    ['configure', { state: 'asleep' }, 400],
    ['configure', { serialNumber: 'MIDCHE0000000000' }, 400],
    ['configure', { location: { country: 'CH', errorCode: 100 } }, 400],
    ['configure', { network: 'Swisscom' }, 400],
    ['block-pin', '{', 400],
    ['constructor', {}, 404],
  ])('%s with %j is refused with %i and a reason', async (name, body, status) => {
    expect(await act(name, body)).toMatchObject({ status, body: { error: expect.any(String) } });
  });

  test('refuses what is not a number', async () => {
    expect((await send('GET', '/api/phones/..%2Fsimulator-keys')).status).toBe(400);
  });

  test.each([
    [{ 'Content-Type': 'text/plain' }, 415],
    [{ 'Content-Type': 'text/plain; application/json' }, 415],
    [{ 'Content-Type': 'application/x-www-form-urlencoded' }, 415],
    [{ Host: 'other.example' }, 403],
    [{ Host: 'localhost.other.example' }, 403],
  ])('does nothing for a request that another website could send: %j', async (headers, status) => {
    expect((await act('block-pin', {}, headers)).status).toBe(status);
    expect(phone.setup.pinBlocked).toBe(false);
  });

  test('grants no preflight', async () => {
    const headers = { Origin: 'https://other.example', 'Access-Control-Request-Method': 'POST' };
    const answer = await send('OPTIONS', `/api/phones/${phone.number}/approve`, { headers });
    expect(answer.headers).not.toHaveProperty('access-control-allow-origin');
  });

  test('serves the page under a policy without inline code, for frames of its own origin only', async () => {
    const { status, headers, body } = await send('GET', '/');
    expect(status).toBe(200);
    expect(headers['content-security-policy'].split(';')).toEqual(
      expect.arrayContaining([
        "default-src 'none'",
        "script-src 'self'",
        "style-src 'self'",
        "frame-ancestors 'self'",
      ]),
    );
    expect(body).toContain(`src="${basePath}/phone.js"`);
    expect((await send('GET', '/phone.js')).status).toBe(200);
  });
});
