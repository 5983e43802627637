import { createServer } from 'node:net';
import { waitFor } from '../../support/wait-for.js';
import { authority, certify, CLIENT_AUTH, commonName, name } from '../support/forge.js';
import {
  clientFor,
  faultAnswer,
  keyOf,
  listen,
  pending,
  provider,
  REQUEST,
  SERVER_NAME,
  startProxy,
  startService,
  stopAll,
  tlsRoot,
  TRANSACTION,
} from '../support/service.js';

afterEach(stopAll);

const PENDING = { kind: 'pending' };
const failed = (cause) => ({ kind: 'unavailable', cause });
/** Only for servers that never finish, so a slow machine cannot change the result. */
const IMPATIENT = { socketTimeoutMs: 300 };

async function closedPort() {
  const { port, stop } = await listen(createServer());
  await stop();
  return port;
}

describe('the connection', () => {
  test('is kept alive between requests', async () => {
    const service = await startService((message, response) => {
      response.setHeader('keep-alive', 'timeout=600');
      return pending(message);
    });
    const client = service.client();
    for (let count = 0; count < 6; count++)
      expect(await client.queryStatus(TRANSACTION)).toMatchObject(PENDING);
    // undici frees a connection a moment after its answer, so back-to-back requests may alternate between two.
    expect(service.sockets.length).toBeLessThanOrEqual(2);
  });

  test('is not shared by waiting requests', async () => {
    const service = await startService(async (message) => {
      await waitFor(() => service.requests.length === 5);
      return pending(message);
    });
    const client = service.client();
    const outcomes = await Promise.all(Array.from({ length: 5 }, () => client.requestSignature(REQUEST)));
    expect(outcomes.map(({ kind }) => kind)).toEqual(Array(5).fill('pending'));
  });

  test('keeps the path of the base URL', async () => {
    const service = await startService();
    await service.client({ url: `https://127.0.0.1:${service.port}/gateway/` }).requestSignature(REQUEST);
    expect(service.requests[0].path).toBe('/gateway/rest/service/sign');
  });

  test('closes only after a running request has its answer', async () => {
    const service = await startService();
    const client = service.client();
    const running = client.requestSignature(REQUEST);
    await client.close();
    expect(await running).toMatchObject(PENDING);
    expect(await client.queryStatus(TRANSACTION)).toMatchObject(failed('network'));
    await waitFor(() => service.sockets.every((socket) => socket.destroyed));
  });
});

describe('TLS', () => {
  test('presents only the first certificate of a file with a chain', async () => {
    const issuer = authority('Company CA');
    const own = certify({ subject: name(commonName('Provider')), issuer, extensions: [CLIENT_AUTH] });
    const service = await startService(pending, { rejectUnauthorized: false });
    await service
      .client({ clientCert: own.pem + issuer.pem, clientKey: keyOf(own) })
      .requestSignature(REQUEST);
    expect(service.requests[0].peer.raw).toEqual(own.der);
    expect(service.requests[0].peer.issuerCertificate).toBeUndefined();
  });

  test.each([
    ['under another root', { tlsCa: authority('TLS root').pem }],
    ["under Node's roots", { tlsCa: undefined }],
    ['with another name', { serverName: 'other.test' }],
  ])('sends nothing to a server %s, however often it is tried', async (_, options) => {
    const service = await startService();
    const client = service.client(options);
    expect(await client.requestSignature(REQUEST)).toMatchObject(failed('tls'));
    expect(await client.requestSignature(REQUEST)).toMatchObject(failed('tls'));
    expect(service.requests).toEqual([]);
  });

  test('reaches an IP address only with the expected server name', async () => {
    const service = await startService(pending, { namedOnly: true });
    expect(await service.client().requestSignature(REQUEST)).toMatchObject(failed('tls'));
    expect(await service.client({ serverName: SERVER_NAME }).requestSignature(REQUEST)).toMatchObject(
      PENDING,
    );
  });

  test('takes several roots', async () => {
    const client = (await startService()).client({ tlsCa: [authority('Old').pem, Buffer.from(tlsRoot.pem)] });
    expect(await client.requestSignature(REQUEST)).toMatchObject(PENDING);
  });

  test('fails cleanly when the server does not admit our certificate', async () => {
    const service = await startService(pending, { ca: authority('Someone else').pem });
    expect(await service.client().requestSignature(REQUEST)).toMatchObject({ kind: 'unavailable' });
    expect(service.requests).toEqual([]);
  });

  test('fails cleanly when the server speaks plain text', async () => {
    const { port } = await listen(
      createServer((socket) => socket.resume().write('HTTP/1.1 400 Bad\r\n\r\n')),
    );
    expect(await clientFor(port).requestSignature(REQUEST)).toMatchObject(failed('tls'));
  });

  test('is required from the start, with a key that fits the certificate', async () => {
    const port = await closedPort();
    expect(() => clientFor(port, { url: `http://127.0.0.1:${port}` })).toThrow('must be an https URL');
    expect(() => clientFor(port, { clientCert: provider.pem, clientKey: keyOf(tlsRoot) })).toThrow(
      'mismatch',
    );
  });
});

describe('a signature request is sent once, and fails cleanly,', () => {
  test.each([
    ['when the connection drops', failed('network'), (_, response) => void response.socket.destroy()],
    ['on an internal error', { kind: 'fault', code: 900 }, () => faultAnswer('_900')],
    [
      'on a redirect',
      failed('unreadable'),
      (_, response) => void response.writeHead(307, { location: '/again' }).end(),
    ],
    [
      'on "try later"',
      failed('unreadable'),
      (_, response) => void response.writeHead(503, { 'retry-after': '0' }).end(),
    ],
    ['on a huge answer', failed('too_large'), (message) => JSON.stringify(pending(message)).padEnd(300_000)],
    [
      'on huge headers',
      failed('too_large'),
      (_, response) => void response.writeHead(200, { filler: 'x'.repeat(100_000) }).end(),
    ],
    [
      'when the answer breaks off',
      failed('network'),
      (_, response) => void response.write('{', () => response.socket.destroy()),
    ],
  ])('%s', async (_, outcome, answer) => {
    const service = await startService(answer);
    const client = service.client();
    expect(await client.requestSignature(REQUEST)).toMatchObject(outcome);
    await client.close();
    expect(service.requests).toHaveLength(1);
  });

  test('when a kept-alive connection drops', async () => {
    const service = await startService((message, response) =>
      message.MSS_StatusReq ? pending(message) : void response.socket.destroy(),
    );
    const client = service.client();
    await client.queryStatus(TRANSACTION);
    await client.queryStatus(TRANSACTION);
    expect(await client.requestSignature(REQUEST)).toMatchObject(failed('network'));
    expect(service.requests).toHaveLength(3);
  });

  test('when nothing listens', async () => {
    expect(await clientFor(await closedPort()).requestSignature(REQUEST)).toMatchObject(failed('refused'));
  });
});

describe('the time-out ends', () => {
  const TIMED_OUT = { ...failed('timeout'), detail: 'No complete answer within 300 ms' };

  test('a handshake that never completes', async () => {
    const { port } = await listen(createServer());
    expect(await clientFor(port, IMPATIENT).requestSignature(REQUEST)).toEqual(TIMED_OUT);
  });

  test('a wait for an answer, and hangs up', async () => {
    const service = await startService(() => {});
    expect(await service.client(IMPATIENT).requestSignature(REQUEST)).toEqual(TIMED_OUT);
    await waitFor(() => service.sockets.every((socket) => socket.destroyed));
  });

  test('an answer that drips for ever', async () => {
    const service = await startService((_, response) => {
      const drip = setInterval(() => response.write(' '), 20);
      response.on('close', () => clearInterval(drip));
    });
    expect(await service.client(IMPATIENT).queryStatus(TRANSACTION)).toEqual(TIMED_OUT);
  });

  test('a proxy that never answers', async () => {
    const { port } = await listen(createServer());
    const client = clientFor(await closedPort(), {
      ...IMPATIENT,
      proxy: { url: `http://127.0.0.1:${port}` },
    });
    expect(await client.requestSignature(REQUEST)).toEqual(TIMED_OUT);
  });

  test('a request for good: a connection that comes late does not ring the phone', async () => {
    const service = await startService();
    const proxy = await startProxy(service.port);
    proxy.hold();
    const outcome = await service.client({ ...IMPATIENT, proxy }).requestSignature(REQUEST);
    expect(outcome).toEqual(TIMED_OUT);
    proxy.release();
    await waitFor(() => service.requests.length > 0 || service.sockets[0]?.destroyed);
    expect(service.requests).toEqual([]);
  });
});
