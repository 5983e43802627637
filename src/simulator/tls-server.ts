import { constants } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { createServer, type Server } from 'node:https';
import type { Socket } from 'node:net';
import { certificatePem, type Identity, privateKeyPem } from './pki/certificate.ts';
import type { Caller } from './service/gate.ts';

export type RequestHandler = (request: IncomingMessage, response: ServerResponse) => Promise<void>;

const KEEP_ALIVE_MS = 65_000;
const callers = new WeakMap<Socket, Caller>();

/** Asks for a client certificate but lets every handshake finish: the service refuses with fault 104. */
export function createTlsServer(identity: Identity, handle: RequestHandler): Server {
  const server = createServer(
    {
      key: privateKeyPem(identity),
      cert: certificatePem(identity),
      requestCert: true,
      rejectUnauthorized: false,
      // A resumed session forgets that the client sent a chain.
      secureOptions: constants.SSL_OP_NO_TICKET,
      keepAliveTimeout: KEEP_ALIVE_MS,
    },
    (request, response) => void handle(request, response),
  );
  // Once per connection, because Node hands out the rest of a chain only to the first who asks.
  return server.prependListener('secureConnection', (socket) => {
    const certificate = socket.getPeerX509Certificate();
    callers.set(socket, { certificate, sentChain: certificate?.issuerCertificate !== undefined });
  });
}

export function callerOf(socket: Socket): Caller {
  return callers.get(socket) ?? { certificate: undefined, sentChain: false };
}
