import { inOwnTransaction } from './connection/database.ts';
import { migrate } from './connection/migrations.ts';
import { readLockedVault, unlockVault } from './vault.ts';

/** Thrown to roll the rehearsal back. */
class Rehearsed extends Error {}

/** Does what a start does, in a transaction that is then undone. */
export async function rehearseStart(url: string, secretKey: string): Promise<'empty' | 'in use'> {
  let inUse = false;
  try {
    await inOwnTransaction(url, { isImpatient: () => true }, async (transaction, dialect) => {
      await migrate(transaction, dialect);
      inUse = (await readLockedVault(transaction)) !== undefined;
      await unlockVault(transaction, secretKey);
      throw new Rehearsed();
    });
  } catch (error) {
    if (!(error instanceof Rehearsed)) throw error;
  }
  return inUse ? 'in use' : 'empty';
}
