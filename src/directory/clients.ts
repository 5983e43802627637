import { randomBytes, timingSafeEqual } from 'node:crypto';
import { z } from 'zod';
import type { ClientRow } from '../store/clients.ts';
import type { Store } from '../store/store.ts';
import type { Vault } from '../store/vault.ts';
import { type ClientOptions, clientOptions } from './client-options.ts';
import { type Directory, DirectoryError, parseInput, recordChange } from './directory.ts';
import { quoted } from './fields.ts';

const clientId = z.string().regex(/^[A-Za-z0-9][\w.@-]{0,99}$/, {
  error: (issue) =>
    `The client id ${quoted(issue.input)} must be up to 100 letters, digits and . _ - @ signs.`,
});

/** The characters are those of RFC 6749, appendix A.2. */
const clientSecret = z
  .string()
  .regex(/^[\x20-\x7e]{1,500}$/, 'A secret is 1 to 500 printable ASCII characters.');

export interface Client extends ClientOptions {
  id: string;
  secretHash: string | null;
  createdAt: Date;
}

export type NewClient = Partial<z.input<typeof clientOptions>> & { id: string; secret?: string };

/** A confidential client's secret is made if none is given. This is the only time it can be read. */
export async function addClient(
  directory: Directory,
  input: NewClient,
): Promise<{ client: Client; secret?: string }> {
  const id = parseInput(clientId, input.id);
  const options = parseInput(clientOptions, { ...input, name: input.name ?? id });
  if (options.public && input.secret !== undefined) {
    throw new DirectoryError('invalid', 'A public client has no secret.');
  }
  const secret = options.public
    ? undefined
    : parseInput(clientSecret, input.secret ?? randomBytes(32).toString('hex'));
  const secretHash = secret === undefined ? null : hashSecret(directory.store.vault, id, secret);
  const row = { id, secretHash, options: JSON.stringify(options), createdAt: directory.clock() };
  await directory.store.transaction(async (transaction) => {
    if (!(await transaction.clients.create(row))) {
      throw new DirectoryError('conflict', `There already is a client with the id ${id}.`);
    }
    await recordChange(directory, transaction, { event: 'client.added', clientId: id });
  });
  return { client: toClient(row), secret };
}

export async function listClients({ store }: Directory): Promise<Client[]> {
  return (await store.clients.list()).map(toClient);
}

export async function findClientRow(store: Store, id: string): Promise<ClientRow | undefined> {
  // The id comes from anyone's request, and PostgreSQL fails on some characters.
  return clientId.safeParse(id).success ? ((await store.clients.get(id)) ?? undefined) : undefined;
}

export async function findClient(store: Store, id: string): Promise<Client | undefined> {
  const row = await findClientRow(store, id);
  return row && toClient(row);
}

export function secretMatches(vault: Vault, client: Client, secret: string): boolean {
  const stored = Buffer.from(client.secretHash ?? '');
  const presented = Buffer.from(hashSecret(vault, client.id, secret));
  return stored.length === presented.length && timingSafeEqual(stored, presented);
}

/** Keyed instead of slow: it is checked at every token request, and a copy of the database lacks the key. */
function hashSecret(vault: Vault, id: string, secret: string): string {
  return vault.digest(`secret of ${id}`, secret);
}

export function toClient({ options, ...row }: ClientRow): Client {
  return { ...clientOptions.parse(JSON.parse(options)), ...row };
}
