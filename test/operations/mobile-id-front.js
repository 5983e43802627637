import { once } from 'node:events';
import { createServer } from 'node:https';
import { text } from 'node:stream/consumers';
import { Agent, request } from 'undici';
import { openCredentials } from '../../src/simulator/credentials.ts';
import { certificatePem, privateKeyPem } from '../../src/simulator/pki/certificate.ts';

export function passOn({ status, body, response }) {
  response.writeHead(status, { 'content-type': 'application/json' }).end(body);
}

/**
 * Stands between the provider and the simulator whose keys are in `folder`, with mutual TLS on both sides. Every
 * request reaches the simulator at `front.target`, so phones do ring. `front.answers` decides what comes back.
 */
export async function startFront(folder) {
  const { server: identity, client, tlsRoot } = await openCredentials(folder, new Date());
  const pem = (owner) => ({ cert: certificatePem(owner), key: privateKeyPem(owner) });
  const dispatcher = new Agent({ connect: { ...pem(client), ca: certificatePem(tlsRoot) } });
  const connections = new Map();

  async function relay(incoming, response) {
    const asked = await text(incoming);
    const { remotePort } = incoming.socket;
    const headers = { 'content-type': incoming.headers['content-type'], accept: incoming.headers.accept };
    const answer = await request(front.target + incoming.url, {
      method: 'POST',
      headers,
      body: asked,
      dispatcher,
    });
    const body = await answer.body.text();
    const respond = front.answers[asked.includes('MSS_StatusReq') ? 'status' : 'signature'] ?? passOn;
    respond({ asked, status: answer.statusCode, body, response, connection: connections.get(remotePort) });
  }

  const server = createServer(
    { ...pem(identity), requestCert: true, ca: certificatePem(client), keepAliveTimeout: 65_000 },
    (incoming, response) => void relay(incoming, response).catch(() => response.destroy()),
  );
  // Only the socket beneath TLS can send a reset.
  server.on('connection', (socket) => connections.set(socket.remotePort, socket));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();

  const front = {
    url: `https://127.0.0.1:${port}`,
    target: undefined,
    /** For `signature` and `status`, a function like `passOn`. */
    answers: {},
    goDown() {
      server.close();
      for (const socket of connections.values()) socket.destroy();
    },
    async recover() {
      front.answers = {};
      if (!server.listening) await once(server.listen(port, '127.0.0.1'), 'listening');
    },
    async close() {
      front.goDown();
      await dispatcher.destroy();
    },
  };
  return front;
}
