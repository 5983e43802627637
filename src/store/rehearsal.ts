import { explain, inOwnTransaction } from './connection/database.ts';
import { migrate } from './connection/migrations.ts';
import { readLockedVault, unlockVault, WrongSecretKeyError } from './vault.ts';

/** Thrown to roll the rehearsal back. */
class Rehearsed extends Error {}

/** Does what a start does, in a transaction that is then undone, and fails as a start would. */
export async function rehearseStart(url: string, secretKey: string): Promise<'empty' | 'in use'> {
  let inUse = false;
  try {
    await inOwnTransaction(url, { isImpatient: () => true }, async (transaction, driver) => {
      await migrate(transaction, driver.dialect);
      inUse = (await readLockedVault(transaction)) !== undefined;
      await unlockVault(transaction, secretKey);
      await transaction.rollback();
      if (inUse) await driver.probeWrites();
      throw new Rehearsed();
    });
  } catch (error) {
    if (error instanceof WrongSecretKeyError) throw error;
    if (!(error instanceof Rehearsed)) throw await explain(url, error);
  }
  return inUse ? 'in use' : 'empty';
}
