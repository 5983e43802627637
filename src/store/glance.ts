import { inOwnTransaction } from './connection/database.ts';
import type { ConnectOptions } from './connection/driver.ts';
import { type ClientRow, Clients } from './tables/clients.ts';
import { Groups } from './tables/users/groups.ts';
import { type User, Users } from './tables/users/users.ts';

// For looking at a database that must be neither made nor migrated.

/** Not `read`: beside a file that we may not write, SQLite would leave -wal and -shm files that the service cannot write. */
const OPTIONS: ConnectOptions = { access: 'change', readOnly: true, isImpatient: () => true };

export function readClientRows(url: string): Promise<ClientRow[]> {
  return inOwnTransaction(url, OPTIONS, (snapshot) => new Clients(snapshot).list());
}

export function readGroupNames(url: string): Promise<string[]> {
  return inOwnTransaction(url, OPTIONS, (snapshot) => new Groups(snapshot).names());
}

export function readAdmins(url: string): Promise<User[]> {
  return inOwnTransaction(url, OPTIONS, (snapshot, { dialect }) => new Users(snapshot, dialect).admins());
}
