import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { errorCodeOf, messageOf } from '../../basics/system-error.ts';

/** How long requests under way may take to finish when the server closes. */
const DRAIN_MS = 10_000;

/** With Node's 511, the kernel drops the connections of a crowd, which then wait for seconds to try again. */
const BACKLOG = 4096;

export interface Listening {
  server: Server;
  port: number;
  close(): Promise<void>;
}

export async function listen(host: string, port: number): Promise<Listening> {
  const server = createServer({ requestTimeout: 30_000, headersTimeout: 15_000, keepAliveTimeout: 75_000 });
  try {
    await once(server.listen({ port, host, backlog: BACKLOG }), 'listening');
  } catch (cause) {
    const reason = errorCodeOf(cause) === 'EADDRINUSE' ? 'another program uses that port' : messageOf(cause);
    throw new Error(`Cannot listen on ${host}, port ${port}: ${reason}.`, { cause });
  }
  const address = server.address();
  return {
    server,
    port: typeof address === 'object' && address ? address.port : port,
    close: drainer(server),
  };
}

function drainer(server: Server): () => Promise<void> {
  let underWay = 0;
  let closing = false;
  // Browsers open connections ahead of need, and Node does not count those as idle.
  const dropIfDrained = (): void => {
    if (closing && underWay === 0) server.closeAllConnections();
  };
  server.on('request', (_request, response) => {
    underWay++;
    if (closing) response.setHeader('Connection', 'close');
    response.once('close', () => {
      underWay--;
      dropIfDrained();
    });
  });
  return async () => {
    closing = true;
    const closed = once(server.close(), 'close');
    const impatience = setTimeout(() => server.closeAllConnections(), DRAIN_MS);
    dropIfDrained();
    await closed;
    clearTimeout(impatience);
  };
}
