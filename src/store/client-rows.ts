import { inOwnTransaction } from './connection/database.ts';
import type { ConnectOptions } from './connection/driver.ts';
import { type ClientRow, Clients } from './tables/clients.ts';

/** For looking at a database that must be neither made nor migrated. */
export function readClientRows(url: string): Promise<ClientRow[]> {
  const options: ConnectOptions = { access: 'read', readOnly: true, isImpatient: () => true };
  return inOwnTransaction(url, options, (snapshot) => new Clients(snapshot).list());
}
