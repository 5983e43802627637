import type { AdminTransaction } from '../../store/store.ts';
import { change, type Directory, DirectoryError, recordChange } from '../directory.ts';
import { addressConflict, apiWarnings, listApis } from './apis.ts';
import { ADVISED_SECRET_LENGTH, hashSecret } from './client-secrets.ts';
import {
  type Client,
  createClient,
  differences,
  findClientRow,
  optionsOf,
  replaceOptions,
  toClient,
} from './clients.ts';
import { type Entry, readEntries, type Variables } from './clients-file-entries.ts';
import { refusalOf } from './yaml-file.ts';

export interface AppliedClient {
  id: string;
  action: 'added' | 'changed' | 'unchanged';
  /** In words, and never with a secret. */
  changes: string[];
}

export interface Applied {
  dryRun: boolean;
  clients: AppliedClient[];
  /** The ids of the clients that were left alone. */
  notInFile: string[];
  warnings: string[];
}

/** Rolls a dry run back, which therefore meets every check of a real one. */
class DryRunEnded extends Error {
  readonly applied: Applied;

  constructor(applied: Applied) {
    super('The dry run has ended.');
    this.applied = applied;
  }
}

/** Makes each client in a YAML file exactly what the file says: all of them, or none. */
export async function applyClientsFile(
  directory: Directory,
  bytes: Uint8Array,
  variables: Variables,
  dryRun = false,
): Promise<Applied> {
  const { entries, faults } = readEntries(bytes, variables);
  try {
    return await change(directory, async (transaction) => {
      const clients: AppliedClient[] = [];
      for (const entry of entries) {
        try {
          clients.push(await applyEntry(directory, transaction, entry));
        } catch (error) {
          if (!(error instanceof DirectoryError)) throw error;
          faults.push({ line: entry.line, message: error.message });
        }
      }
      // Only now, so that an address can pass from one client to another in any order.
      const apis = await listApis(transaction);
      for (const { id, line } of entries) {
        const message = addressConflict(apis, id);
        if (message) faults.push({ line, message });
      }
      if (faults.length > 0) throw refusalOf(faults);
      const inFile = new Set(entries.map(({ id }) => id));
      const all = (await transaction.clients.list()).map(toClient);
      const notInFile = all.map(({ id }) => id).filter((id) => !inFile.has(id));
      const warnings = [
        ...entries.flatMap(warningsAbout),
        ...all.filter(({ id }) => inFile.has(id)).flatMap((client) => apiWarnings(apis, client)),
      ];
      const applied = { dryRun, clients, notInFile, warnings };
      if (dryRun) throw new DryRunEnded(applied);
      return applied;
    });
  } catch (error) {
    if (error instanceof DryRunEnded) return error.applied;
    throw error;
  }
}

async function applyEntry(
  directory: Directory,
  transaction: AdminTransaction,
  entry: Entry,
): Promise<AppliedClient> {
  const { id, options, secret } = entry;
  const row = await findClientRow(transaction, id);
  if (!row) {
    const { client } = await createClient(directory, transaction, { ...options, id, secret });
    return { id, action: 'added', changes: await setSecrets(directory, transaction, client, entry) };
  }
  const before = toClient(row);
  const after = await replaceOptions(directory, transaction, before, options);
  const changes = [
    ...differences(optionsOf(before), optionsOf(after)),
    ...(await setSecrets(directory, transaction, after, entry)),
  ];
  return { id, action: changes.length > 0 ? 'changed' : 'unchanged', changes };
}

/** Afterwards the entry's secrets are valid, and no other. */
async function setSecrets(
  directory: Directory,
  transaction: AdminTransaction,
  client: Client,
  entry: Entry,
): Promise<string[]> {
  const [secretHash = null, previousSecretHash = null] = [entry.secret, entry.previousSecret].map(
    (secret) => secret && hashSecret(directory.store.vault, client.id, secret),
  );
  if (secretHash === client.secretHash && previousSecretHash === client.previousSecretHash) return [];
  await transaction.clients.update(client.id, { secretHash, previousSecretHash });

  const had = [client.secretHash, client.previousSecretHash];
  const has = [secretHash, previousSecretHash];
  const added = has.filter((hash) => hash && !had.includes(hash));
  const retired = had.filter((hash) => hash && !has.includes(hash));
  const steps = [
    ...added.map(() => ({ event: 'client.secret_added', detail: 'a new secret is valid' })),
    ...retired.map(() => ({ event: 'client.secret_retired', detail: 'an older secret is no longer valid' })),
  ];
  if (steps.length === 0) steps.push({ event: 'client.changed', detail: 'the two secrets changed places' });
  for (const step of steps) await recordChange(directory, transaction, { ...step, clientId: client.id });
  return steps.map(({ detail }) => detail);
}

function warningsAbout({ id, secret }: Entry): string[] {
  const short = secret !== undefined && secret.length < ADVISED_SECRET_LENGTH;
  return short
    ? [`The secret of ${id} has fewer than ${ADVISED_SECRET_LENGTH} characters, and may be guessed.`]
    : [];
}
