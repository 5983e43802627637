import { runInThisContext } from 'node:vm';
import { authority } from '../support/forge.js';
import {
  pending,
  provider,
  REQUEST,
  SERVER_NAME,
  startProxy,
  startService,
  stopAll,
} from '../support/service.js';

afterEach(stopAll);

const PENDING = { kind: 'pending' };
const failed = (cause) => ({ kind: 'unavailable', cause });

describe('a proxy', () => {
  test('tunnels mutual TLS, and gets its own password only', async () => {
    const service = await startService(pending, { namedOnly: true });
    const proxy = await startProxy(service.port);
    const url = proxy.url.replace('//', '//user:p%40ss@');
    const client = service.client({ serverName: SERVER_NAME, proxy: { url } });
    expect(await client.requestSignature(REQUEST)).toMatchObject(PENDING);
    expect(proxy.tunnels).toEqual([
      { target: `127.0.0.1:${service.port}`, authorization: `Basic ${btoa('user:p@ss')}` },
    ]);
    expect(service.requests[0].peer.raw).toEqual(provider.der);
    expect(service.requests[0].headers).not.toHaveProperty('proxy-authorization');
  });

  test.each([
    ['root', {}, { tlsCa: authority('Other').pem }],
    ['name', { namedOnly: true }, {}],
  ])("does not weaken the check of the server's %s", async (_, serverOptions, options) => {
    const service = await startService(pending, serverOptions);
    const proxy = await startProxy(service.port);
    expect(await service.client({ ...options, proxy }).requestSignature(REQUEST)).toMatchObject(
      failed('tls'),
    );
    expect(proxy.tunnels).toHaveLength(1);
  });

  test.each([
    [undefined, 1],
    ['other.test', 1],
    ['other.test, 127.0.0.1', 0],
    ['*', 0],
  ])('with NO_PROXY %j is used %i times', async (noProxy, times) => {
    const service = await startService();
    const proxy = await startProxy(service.port);
    const client = service.client({ proxy: { url: proxy.url.replace('http://', ''), noProxy } });
    expect(await client.requestSignature(REQUEST)).toMatchObject(PENDING);
    expect(proxy.tunnels).toHaveLength(times);
  });

  test('that refuses is reported, not bypassed', async () => {
    const service = await startService();
    const proxy = await startProxy(service.port, { refuseWith: 403 });
    const outcome = await service.client({ proxy }).requestSignature(REQUEST);
    expect(outcome).toMatchObject({ ...failed('network'), detail: expect.stringContaining('403') });
    expect(service.sockets).toEqual([]);
  });

  test('with an unusable URL is refused at the start, without repeating its password', async () => {
    const service = await startService();
    expect(() => service.client({ proxy: { url: 'ftp://user:secret@127.0.0.1' } })).toThrow(
      /^The proxy must be an http or https URL\.$/,
    );
  });
});

describe('the environment', () => {
  // Jest gives tests a copy of process.env; Node's own modules read the real one.
  const environments = [process.env, runInThisContext('process.env')];
  const names = ['NODE_TLS_REJECT_UNAUTHORIZED', 'https_proxy', 'http_proxy', 'no_proxy'];
  const saved = Object.fromEntries(names.map((variable) => [variable, process.env[variable]]));

  function setEnvironment(values) {
    for (const environment of environments) {
      for (const [variable, value] of Object.entries(values)) {
        if (value === undefined) delete environment[variable];
        else environment[variable] = value;
      }
    }
  }

  afterEach(() => setEnvironment(saved));

  test('cannot switch the check of the server off', async () => {
    setEnvironment({ NODE_TLS_REJECT_UNAUTHORIZED: '0' });
    const client = (await startService()).client({ tlsCa: authority('Other').pem });
    expect(await client.requestSignature(REQUEST)).toMatchObject(failed('tls'));
  });

  test('neither adds a proxy nor takes one away', async () => {
    const service = await startService();
    const proxy = await startProxy(service.port);
    setEnvironment({ https_proxy: proxy.url, http_proxy: proxy.url, no_proxy: '' });
    await service.client().requestSignature(REQUEST);
    expect(proxy.tunnels).toHaveLength(0);
    setEnvironment({ no_proxy: '*' });
    await service.client({ proxy }).requestSignature(REQUEST);
    expect(proxy.tunnels).toHaveLength(1);
  });
});
