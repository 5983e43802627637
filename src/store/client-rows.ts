import { inOwnTransaction } from './connection/database.ts';
import type { ConnectOptions } from './connection/driver.ts';
import { type ClientRow, Clients } from './tables/clients.ts';

/** For looking at a database that must be neither made nor migrated. */
export function readClientRows(url: string): Promise<ClientRow[]> {
  // Not `read`: beside a file that we may not write, SQLite would leave -wal and -shm files that the service cannot write.
  const options: ConnectOptions = { access: 'change', readOnly: true, isImpatient: () => true };
  return inOwnTransaction(url, options, (snapshot) => new Clients(snapshot).list());
}
