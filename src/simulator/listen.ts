import { once } from 'node:events';
import type { Server, Socket } from 'node:net';
import { errorCodeOf } from '../basics/system-error.ts';

export const LOOPBACK = '127.0.0.1';

export interface Listening {
  port: number;
  /** Stops listening and cuts the connections that are still open. */
  close(): Promise<void>;
}

export async function listenOnLoopback(server: Server, port: number): Promise<Listening> {
  const sockets = new Set<Socket>();
  server.on('connection', (socket) => {
    sockets.add(socket);
    socket.once('close', () => sockets.delete(socket));
  });
  try {
    await once(server.listen(port, LOOPBACK), 'listening');
  } catch (cause) {
    if (errorCodeOf(cause) !== 'EADDRINUSE') throw cause;
    throw new Error(`Port ${port} is in use. Stop what listens there, or choose another port.`, { cause });
  }
  const address = server.address();
  return {
    port: typeof address === 'object' && address ? address.port : port,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        for (const socket of sockets) socket.destroy();
      }),
  };
}
