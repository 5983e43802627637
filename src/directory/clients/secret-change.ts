import { change, type Directory, DirectoryError, recordChange } from '../directory.ts';
import { NO_SECRET, usesSecret } from './client-options.ts';
import { hashSecret, secretOrNew } from './client-secrets.ts';
import { type Client, type ClientWithSecret, getClient } from './clients.ts';

/** Gives the client a new secret. The one it had stays valid until it is retired. */
export function addSecret(directory: Directory, id: string, chosen?: string): Promise<ClientWithSecret> {
  return change(directory, async (transaction) => {
    const client = await getClient(transaction, id);
    if (!usesSecret(client)) throw new DirectoryError('conflict', NO_SECRET);
    if (client.previousSecretHash) {
      throw new DirectoryError('conflict', `${id} has two secrets already. Retire the older one first.`);
    }
    const secret = secretOrNew(chosen);
    const hashes = {
      secretHash: hashSecret(directory.store.vault, id, secret),
      previousSecretHash: client.secretHash,
    };
    await transaction.clients.update(id, hashes);
    await recordChange(directory, transaction, { event: 'client.secret_added', clientId: id });
    return { client: { ...client, ...hashes }, secret };
  });
}

export function retireOldSecret(directory: Directory, id: string): Promise<Client> {
  return change(directory, async (transaction) => {
    const client = await getClient(transaction, id);
    if (!client.previousSecretHash) throw new DirectoryError('conflict', `${id} has no older secret.`);
    await transaction.clients.update(id, { previousSecretHash: null });
    await recordChange(directory, transaction, { event: 'client.secret_retired', clientId: id });
    return { ...client, previousSecretHash: null };
  });
}
